import { amountOf, DAY, daysIn, midnightOf, temporal } from '../temporal/values.ts';
import { boolean, choose, excluding, is, string } from '../value/value.ts';
import { not } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { contextMerge, contextPut } from './contexts.ts';
import type { Library } from './form.ts';

/** The functions that Camunda adds to FEEL, as far as they are supported. */
export const camundaExtras = (): Library => ({
  'is defined(value)': (_, value) => boolean(not(is(value, 'null'))),
  'get or else(value, default)': (_, value, otherwise) =>
    choose(is(value, 'null'), otherwise, excluding(value, 'null')),
  'is empty(list: list)': (_, items) => boolean(zen`len(${items.code}) == 0`),
  'is blank(string: string)': (_, text) =>
    boolean(
      zen`matches(${text.code}, ${'^[\\t-\\r\\x1c-\\x20\\x{1680}\\x{2000}-\\x{2006}\\x{2008}-\\x{200a}\\x{2028}\\x{2029}\\x{205f}\\x{3000}]*$'})`,
    ),
  'trim(string: string)': (_, text) =>
    string(zen`extract(${text.code}, ${'(?s)^[\\x00-\\x20]*(.*?)[\\x00-\\x20]*$'})[1]`),
  'put(context: context, key: string, value)': contextPut,
  'put all(...contexts: list)': contextMerge,
  'last day of month(date: date|dateTime)': (_, value) => {
    const day = zen`floor(${amountOf(value)})`;
    const left = zen`${daysIn(zen`year(${day})`, zen`monthOfYear(${day})`)} - dayOfMonth(${day})`;
    return temporal('date', zen`${midnightOf(day)} + ${left} * ${DAY}`);
  },
});
