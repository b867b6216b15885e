import { inGroup, meanRatio } from './programs.js';
import { figure } from './report.js';

const WIDTH = 720;
const BARS_LEFT = 170;
const PANELS_TOP = 72;
const HEADING_HEIGHT = 34;
const LONGEST_BAR = 400;
const ROW_HEIGHT = 32;
/** The scale is linear, so a far slower engine is drawn cut short, lest it flatten the rest. */
const LARGEST_RATIO_DRAWN = 6;
const PANELS = { 'large programs': 'Large programs', kernels: 'Kernels' };

// The chart has its own background: a page's theme need not be the one that the browser reports.
const STYLE = `
    svg { --paper: #fff; --edge: #d0d7de; --ink: #1f2328; --faint: #59636e; --peer: #afb8c1; --ours: #4f5bd5 }
    @media (prefers-color-scheme: dark) {
      svg { --paper: #0d1117; --edge: #30363d; --ink: #e6edf3; --faint: #9198a1; --peer: #59636e; --ours: #8b95ff }
    }
    text { font: 14px system-ui, sans-serif; fill: var(--ink, #1f2328) }
    .title { font-size: 17px; font-weight: 600 }
    .heading { font-weight: 600 }
    .note { font-size: 13px; fill: var(--faint, #59636e) }
    .card { fill: var(--paper, #fff); stroke: var(--edge, #d0d7de) }
    .peer rect { fill: var(--peer, #afb8c1) }
    .ours rect { fill: var(--ours, #4f5bd5) }
    .ours text { font-weight: 600 }
    .cut { stroke: var(--paper, #fff); stroke-width: 4 }`;

function drawBar({ label, ours, ratio, cpuRatio }, y, largest) {
  const width = Math.round((Math.min(ratio, largest) / largest) * LONGEST_BAR);
  const end = BARS_LEFT + width;
  const cut = ratio > largest ? `<path class="cut" d="M${end - 24} ${y - 2}l-8 26m18 -26l-8 26"/>` : '';
  const cpu = cpuRatio ? `<tspan class="note" dx="8">CPU ${figure(cpuRatio)}×</tspan>` : '';
  return `  <g class="${ours ? 'ours' : 'peer'}">
    <text x="${BARS_LEFT - 12}" y="${y + 16}" text-anchor="end">${label}</text>
    <rect x="${BARS_LEFT}" y="${y}" width="${width}" height="22" rx="3"/>${cut}
    <text x="${end + 8}" y="${y + 16}">${figure(ratio)}×${cpu}</text>
  </g>`;
}

/** The bars of the engines that ran a group, over the programs that all of those ran. */
function panelOf(title, rows, engines) {
  const drawn = engines.filter(({ id }) => id !== 'limits' && rows.some(({ results }) => results[id]));
  const shared = rows.filter(({ results }) => drawn.every(({ id }) => results[id]));
  if (drawn.length === 0 || shared.length === 0)
    throw new Error(`No chart: of the ${title.toLowerCase()}, there is none that every engine ran.`);
  const bars = drawn.map((engine) => ({
    ...engine,
    ratio: meanRatio(shared, engine.id),
    cpuRatio: meanRatio(shared, engine.id, { measure: 'cpuMs' }),
  }));
  bars.push({ label: 'C Lua 5.4', ratio: 1 });
  return { title, count: shared.length, bars: bars.sort((a, b) => a.ratio - b.ratio) };
}

const heightOf = (panels) =>
  panels.reduce((sum, { bars }) => sum + HEADING_HEIGHT + bars.length * ROW_HEIGHT, 0);

function drawPanel({ title, count, bars }, top, largest) {
  return [
    `  <text class="heading" x="24" y="${top + 20}">${title} (${count})</text>`,
    ...bars.map((bar, index) => drawBar(bar, top + HEADING_HEIGHT + index * ROW_HEIGHT, largest)),
  ].join('\n');
}

const describe = ({ title, bars }) =>
  `${title}: ${bars.map(({ label, ratio }) => `${label} ${figure(ratio)}`).join('; ')}.`;

/** An SVG bar chart of each engine's geometric mean, for large programs and for kernels, on one scale. */
export function drawChart(rows, engines) {
  const panels = Object.entries(PANELS).map(([group, title]) =>
    panelOf(title, inGroup(rows, group), engines),
  );
  const largest = Math.min(Math.max(...panels.map(({ bars }) => bars.at(-1).ratio)), LARGEST_RATIO_DRAWN);
  const height = PANELS_TOP + heightOf(panels) + 14;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">
  <title>Run time relative to C Lua 5.4. ${panels.map(describe).join(' ')}</title>
  <style>${STYLE}
  </style>
  <rect class="card" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>
  <text class="title" x="24" y="34">Run time relative to C Lua 5.4</text>
  <text class="note" x="24" y="56">Wall time: geometric mean of the programs that all can run, start-up included. Shorter is faster.</text>
${panels.map((panel, index) => drawPanel(panel, PANELS_TOP + heightOf(panels.slice(0, index)), largest)).join('\n')}
</svg>
`;
}
