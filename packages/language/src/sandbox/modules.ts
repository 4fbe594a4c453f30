import { HANDLER_REFUSED, LAST_FAILURE_URL } from '../guards/signals.ts';
import type { Kit, Native, Value } from './kit.ts';

declare const kit: Kit;

const copies = new Map<object, object>();

/** Gives a failed request the message that the user's `httpHandler` threw. */
const explained =
  (request: Native, get: Native): Native =>
  (...args) =>
    request(...args).catch(async (error: Value) => {
      throw error?.message?.includes(HANDLER_REFUSED) ? kit.hide(new Error((await get(LAST_FAILURE_URL)).data)) : error;
    });

kit.around = {};

kit.module = ({ default: natives }) => {
  if (!copies.has(natives)) {
    const guarded: Record<string, Native> = {};
    for (const [name, native] of Object.entries(natives)) {
      const call = natives.get ? explained(native, natives.get) : (kit.around[name]?.(native) ?? native);
      guarded[name] = (...args) => {
        try {
          for (const index in args) args[index] = kit.plain(args[index]);
          return call(...args);
        } catch (error) {
          throw kit.hide(error);
        }
      };
    }
    copies.set(natives, { default: guarded, ...guarded });
  }
  return copies.get(natives) as object;
};
