// The other end of `inChild`.
import { json } from 'node:stream/consumers';

const { moduleUrl, name, argument } = await json(process.stdin);
const module = await import(moduleUrl);
console.log(JSON.stringify(await module[name](argument)));
