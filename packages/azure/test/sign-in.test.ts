import { BlobServiceClient, StorageSharedKeyCredential } from '@azure/storage-blob';
import { type AzureLocation, parseLocation } from '@rulecast/core';
import { describe, expect, it } from 'vitest';
import cases from '../../../test/vectors/azure-accounts.json' with { type: 'json' };
import { chooseSignIn } from '../src/sign-in.ts';

const ACME = 'https://acme.blob.core.windows.net';
const AT_ACME = 'abfss://rules@acme.dfs.core.windows.net/p';

const choose = (url: string, env: NodeJS.ProcessEnv) =>
  chooseSignIn(parseLocation(url) as AzureLocation, env, (text) => BlobServiceClient.fromConnectionString(text));

const connectedTo = (account: string, rest = 'EndpointSuffix=core.windows.net') => ({
  AZURE_STORAGE_CONNECTION_STRING: `DefaultEndpointsProtocol=https;AccountName=${account};AccountKey=a2V5;${rest}`,
});

describe('choosing how to sign in', () => {
  it.each([
    ['az://rules', connectedTo('acme'), { by: 'connection-string' }],
    ['az://rules', { ...connectedTo('acme'), AZURE_STORAGE_ACCOUNT: 'other' }, { by: 'connection-string' }],
    ['az://rules?sig=url', connectedTo('acme'), { by: 'sas', sas: 'sig=url' }],
    ['az://rules', { AZURE_STORAGE_ACCOUNT: 'acme' }, { by: 'identity' }],
    ['az://rules', { AZURE_STORAGE_ACCOUNT: 'acme', AZURE_STORAGE_CONNECTION_STRING: '' }, { by: 'identity' }],
    ['az://rules', { AZURE_STORAGE_ACCOUNT: 'acme', AZURE_STORAGE_KEY: 'a2V5' }, { by: 'key', account: 'acme' }],
    ['az://rules', { AZURE_STORAGE_ACCOUNT: 'acme', AZURE_STORAGE_SAS_TOKEN: '?sig=env' }, { sas: 'sig=env' }],
    [AT_ACME, connectedTo('acme'), { by: 'connection-string' }],
    [AT_ACME, { AZURE_STORAGE_SAS_TOKEN: 'sig=env' }, { sas: 'sig=env' }],
    [`${AT_ACME}?sig=url`, { AZURE_STORAGE_SAS_TOKEN: 'sig=env' }, { sas: 'sig=url' }],
  ])('for %s with %j', (url, env, expected) => {
    expect(choose(url, env)).toMatchObject({ endpoint: expect.stringMatching(`^${ACME}/?$`), ...expected });
  });

  it.each([
    connectedTo('other'),
    connectedTo('acme', 'EndpointSuffix=core.chinacloudapi.cn'),
    connectedTo('other', 'BlobEndpoint=http://127.0.0.1:1/other'),
    { AZURE_STORAGE_ACCOUNT: 'other', AZURE_STORAGE_KEY: 'a2V5', AZURE_STORAGE_SAS_TOKEN: 'sig=env' },
  ])("goes to the URL's account, without the secrets of another: %j", (env) => {
    expect(choose(AT_ACME, env)).toEqual({ endpoint: ACME, by: 'identity' });
  });

  it.each([{}, { AZURE_STORAGE_ACCOUNT: ACME }])('says what to set when %j names no account', (env) => {
    expect(() => choose('az://rules', env)).toThrow(/AZURE_STORAGE_CONNECTION_STRING, or AZURE_STORAGE_ACCOUNT/);
  });
});

describe('replicas and sovereign clouds', () => {
  function outcomeOf(url: string, env: NodeJS.ProcessEnv) {
    const signIn = choose(url, env);
    const endpoint = signIn.endpoint.replace(/\/$/, '');
    if (signIn.by !== 'connection-string')
      return { endpoint, by: signIn.by === 'key' ? `key of ${signIn.account}` : signIn.by };
    const { credential } = BlobServiceClient.fromConnectionString(signIn.text);
    return {
      endpoint,
      by: credential instanceof StorageSharedKeyCredential ? `key of ${credential.accountName}` : 'sas',
    };
  }

  for (const { name, url, env, ...expected } of cases) {
    it(name, () => {
      if (expected.code) expect(() => choose(url, env)).toThrow(expect.objectContaining(expected));
      else expect(outcomeOf(url, env)).toEqual(expected);
    });
  }
});
