const AT_FIVE = Date.parse('2020-01-31T05:00:00Z');

/** An expression, its `x` and its value, which is the same on every engine build and in every zone. */
export const OFFSETS: [expression: string, x: unknown, value: unknown][] = [
  ...[
    '2020-01-31T10:00:00+05:00',
    '2020-01-30T21:30:00-07:30',
    '2020-01-31T05:00:00Z',
    '2020-01-31t05:00:00z',
    '2020-01-31 10:00:00+05:00',
    '2020-01-31T00:00:00\u221205:00',
    '2020-01-31T10:00:00+0500',
    '2020-01-31T10:00:00+05',
    '2020-01-31T10:00+05:00',
    '2020-01-31T05:00Z',
    '20200131T103000+0530',
    '20200131T0500Z',
  ].map((x): [string, unknown, unknown] => ['d(x).timestamp()', x, AT_FIVE]),
  ['d(x).timestamp()', AT_FIVE, AT_FIVE],
  ["d('2020-01-31T10:00:00+05:00').timestamp()", null, AT_FIVE],
  ['d(x).timestamp()', '1969-12-31T23:59:59.5+00:00', -500],
  ["d(x, 'UTC').format('%T.%f')", '2020-01-31T10:00:00.123456789+05:00', '05:00:00.123456789'],
  ["d(x, 'UTC').format('%T%.3f')", '20200131T100000.25+05', '05:00:00.250'],
  ["d(x, 'Europe/Berlin')", '2020-01-31T10:00:00Z', '2020-01-31T11:00:00+01:00'],
  // The clock's digits are a time that Berlin skips.
  ["d(x, 'Europe/Berlin')", '2020-03-29T02:30:00Z', '2020-03-29T04:30:00+02:00'],
  ["d(x, 'Europe/Berlin')", '2020-01-31 10:00:00', '2020-01-31T10:00:00+01:00'],
  ["d(d(x), 'Asia/Tokyo')", '2020-01-31T10:00:00+05:00', '2020-01-31T14:00:00+09:00'],
  ['d(x).offsetName() == d().offsetName()', '2020-01-31T10:00:00+05:00', true],
  ["d('America/La_Paz').offsetName()", null, 'America/La_Paz'],
  ["d(0).diff(x, 'h')", '1970-01-01T10:00:00+05:00', -5],
  ['[d(0).isSame(x), d(0).isBefore(x), d(0).isSameOrAfter(x)]', '1970-01-01T05:00:00+05:00', [true, false, true]],
  ['[d(1).isAfter(x), d(1).isSameOrBefore(x)]', '1970-01-01T05:00:00+05:00', [true, false]],
  ['d(x) in [d(0)..d(1)]', '1970-01-01T05:00:00+05:00', true],
  // Not an offset, but of its kind: 0.54 ends a week on the wrong day.
  ...['15', '17', '20', '21 23:59:59'].map((day): [string, unknown, unknown] => [
    "d(x, 'UTC').endOf('week')",
    `2024-01-${day}`,
    '2024-01-21T23:59:59Z',
  ]),
  ["d(x, 'Europe/Berlin').endOf('w')", '2024-10-21', '2024-10-27T23:59:59+01:00'],
  ["[d(x).isSame('2024-01-20', 'week'), d(x).isBefore('2024-01-20', 'weeks')]", '2024-01-15', [true, false]],
  [
    "[d(x).isSameOrAfter('2024-01-22', 'week'), d(x).isSameOrBefore('2024-01-22', 'week')]",
    '2024-01-20',
    [false, true],
  ],
  ['[date(x), time(x)]', '2020-01-31T10:00:00+05:00', [AT_FIVE / 1000, 18_000]],
  ...[
    '2020-13-31T10:00:00+05:00',
    '2020-13-31T10:00+05',
    '2020-01-31T1000+05',
    'The 31st of January',
    '',
    true,
    [1],
    {},
  ].map((x): [string, unknown, unknown] => ['d(x).isValid()', x, false]),
];
