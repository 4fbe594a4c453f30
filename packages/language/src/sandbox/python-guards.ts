// What Python loads for every decision. Loading is most of a call's time, so contracts are in a script of their own.
import { findings, type Request, serve } from './python.ts';

serve(function* ({ settings, decisions }: Request) {
  const all = [];
  for (const { text, hash } of decisions) all.push(yield* findings(JSON.parse(text), hash, settings));
  return all;
});
