/** A function's module fails to link on this import, after it has been parsed and before any of it runs. */
export const PARSED = 'rulecast-parsed';

/**
 * The child process of `findSyntaxErrors`. It is text, so that it needs no file of its own wherever the package is
 * installed or bundled. It reads `{ path, snippets }` and writes a line when ready, then one for each snippet: the
 * engine's error as a JSON string, or null. It writes at once, so the parent knows which snippet ended it.
 */
export const PROBE_SCRIPT: string = String.raw`
const { writeSync } = require('node:fs');
const say = (value) => {
  const line = Buffer.from(JSON.stringify(value) + '\n');
  for (let written = 0; written < line.length; ) {
    try {
      written += writeSync(1, line, written);
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error;
    }
  }
};

(async () => {
  const { path, snippets } = await require('node:stream/consumers').json(process.stdin);
  const zen = require(path);
  const engine = new zen.ZenEngine();
  const load = (content, type = 'functionNode') => {
    const nodes = [{ id: 'in', name: 'in', type: 'inputNode' }, { id: 'fn', name: 'fn', type, content }];
    return engine.createDecision({ nodes, edges: [{ id: 'edge', sourceId: 'in', targetId: 'fn' }] }).evaluate({});
  };
  const probes = {
    standard: (source) => void zen.evaluateExpressionSync(source, {}),
    unary: (source) => void zen.evaluateUnaryExpressionSync(source, { $: null }),
    pattern: (source) => void zen.evaluateExpressionSync('matches("", ' + source + ')', {}),
    function: (source) => load({ source: source + '\nimport "${PARSED}"' }),
    // A second export of one name does not parse.
    exports: (source) => probes.function(source + '\n;const __other = 0; export { __other as handler };'),
    'legacy-function': (source) => load('throw "${PARSED}";' + source + '\n'),
    schema: (schema) => load({ schema }, 'outputNode'),
  };
  say('ready');
  for (const { kind, source } of snippets) {
    try {
      await probes[kind](source);
      say(null);
    } catch (error) {
      say(String(error.message).split('\n')[0]);
    }
  }
})();
`;
