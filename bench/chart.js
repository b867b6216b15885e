import { meanRatio } from './programs.js';
import { figure } from './report.js';

const WIDTH = 720;
const BARS_LEFT = 170;
const BARS_TOP = 78;
const LONGEST_BAR = 470;
const ROW_HEIGHT = 32;
/** The scale is linear, so a far slower engine is drawn cut short, lest it flatten the rest. */
const LARGEST_RATIO_DRAWN = 6;

// The chart has its own background: a page's theme need not be the one that the browser reports.
const STYLE = `
    svg { --paper: #fff; --edge: #d0d7de; --ink: #1f2328; --faint: #59636e; --peer: #afb8c1; --ours: #4f5bd5 }
    @media (prefers-color-scheme: dark) {
      svg { --paper: #0d1117; --edge: #30363d; --ink: #e6edf3; --faint: #9198a1; --peer: #59636e; --ours: #8b95ff }
    }
    text { font: 14px system-ui, sans-serif; fill: var(--ink, #1f2328) }
    .title { font-size: 17px; font-weight: 600 }
    .note { font-size: 13px; fill: var(--faint, #59636e) }
    .card { fill: var(--paper, #fff); stroke: var(--edge, #d0d7de) }
    .peer rect { fill: var(--peer, #afb8c1) }
    .ours rect { fill: var(--ours, #4f5bd5) }
    .ours text { font-weight: 600 }
    .cut { stroke: var(--paper, #fff); stroke-width: 4 }`;

function drawBar({ label, ours, ratio }, index, largest) {
  const y = BARS_TOP + index * ROW_HEIGHT;
  const width = Math.round((Math.min(ratio, largest) / largest) * LONGEST_BAR);
  const end = BARS_LEFT + width;
  const cut = ratio > largest ? `<path class="cut" d="M${end - 24} ${y - 2}l-8 26m18 -26l-8 26"/>` : '';
  return `  <g class="${ours ? 'ours' : 'peer'}">
    <text x="${BARS_LEFT - 12}" y="${y + 16}" text-anchor="end">${label}</text>
    <rect x="${BARS_LEFT}" y="${y}" width="${width}" height="22" rx="3"/>${cut}
    <text x="${end + 8}" y="${y + 16}">${figure(ratio)}×</text>
  </g>`;
}

/** An SVG bar chart of each engine's geometric mean, over the programs that all of them ran. */
export function drawChart(rows, engines) {
  const drawn = engines.filter(({ id }) => id !== 'lua' && id !== 'limits');
  const shared = rows.filter((row) => !row.library && drawn.every(({ id }) => row.ratios[id]));
  if (shared.length === 0) throw new Error('No chart: there is no program that every engine ran.');
  const bars = drawn.map((engine) => ({ ...engine, ratio: meanRatio(shared, engine.id) }));
  bars.push({ label: 'C Lua 5.4', ratio: 1 });
  bars.sort((a, b) => a.ratio - b.ratio);

  const largest = Math.min(bars.at(-1).ratio, LARGEST_RATIO_DRAWN);
  const height = BARS_TOP + bars.length * ROW_HEIGHT + 14;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">
  <title>Run time relative to C Lua 5.4: ${bars.map(({ label, ratio }) => `${label} ${figure(ratio)}`).join('; ')}</title>
  <style>${STYLE}
  </style>
  <rect class="card" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>
  <text class="title" x="24" y="34">Run time relative to C Lua 5.4</text>
  <text class="note" x="24" y="56">Geometric mean of the ${shared.length} programs that all can run, start-up included. Shorter is faster.</text>
${bars.map((bar, index) => drawBar(bar, index, largest)).join('\n')}
</svg>
`;
}
