const WIDTH = 800;
const LEFT = 170;
const PLOT = 550;
const TOP = 76;
const BAR = 16;
const COLOURS = {
  old: '#7aa6d6',
  new: '#1f5fa8',
  ink: '#1f2328',
  faint: '#59636e',
  grid: '#e4e8ec',
};

const escapeXml = (text) => text.replace(/`/g, '').replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const label = (x, y, text, attributes = '') => `<text x="${x}" y="${y}" ${attributes}>${escapeXml(text)}</text>`;
const bareMark = (x, y) =>
  `<circle cx="${x}" cy="${y + BAR / 2}" r="4" fill="#fff" stroke="${COLOURS.ink}" stroke-width="1.5"/>`;

/** One bar for each row's ratio, grouped by work, with a mark for the bare engine. */
export function drawChart(rows) {
  const most = Math.ceil(Math.max(1, ...rows.flatMap(({ ratio, bare = 0 }) => [ratio, bare])));
  const xOf = (ratio) => Math.round(LEFT + (ratio / most) * PLOT);
  const marks = [];
  let y = TOP;
  for (const [index, { work, line, ratio, bare }] of rows.entries()) {
    if (work !== rows[index - 1]?.work) {
      y += 28;
      marks.push(label(20, y - 8, work, 'font-weight="600" stroke="#fff" stroke-width="6" paint-order="stroke"'));
    }
    const fill = line.startsWith('0.') ? COLOURS.old : COLOURS.new;
    marks.push(
      label(LEFT - 8, y + 13, line, `text-anchor="end" fill="${COLOURS.faint}"`),
      `<rect x="${LEFT}" y="${y}" width="${xOf(ratio) - LEFT}" height="${BAR}" fill="${fill}"/>`,
      ...(bare === undefined ? [] : [bareMark(xOf(bare), y)]),
      label(WIDTH - 20, y + 13, `${ratio.toFixed(2)}×`, 'text-anchor="end" font-weight="600"'),
    );
    y += BAR + 6;
  }

  const step = Math.ceil(most / 10);
  const grid = Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step).flatMap((ratio) => [
    `<path d="M${xOf(ratio)} ${TOP + 24}V${y + 4}" stroke="${COLOURS.grid}"/>`,
    label(xOf(ratio), y + 20, `${ratio}×`, `text-anchor="middle" fill="${COLOURS.faint}"`),
  ]);
  const title = "Rulecast's speed, as a multiple of a hand-written loader's";
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 36}" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${COLOURS.ink}">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${y + 36}" fill="#fff"/>`,
    label(20, 32, title, 'font-size="17" font-weight="600"'),
    bareMark(24, 46),
    label(36, 59, 'The engine alone, with no guards'),
    ...grid,
    ...marks,
    '</svg>',
  ].join('\n')}\n`;
}
