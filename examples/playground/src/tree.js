import { element } from './dom.js';

/** How many nodes start open. The others are drawn when they are opened, so a huge tree costs nothing. */
const OPEN_AT_FIRST = 300;
const SUMMARY_FIELDS = ['name', 'operator', 'raw', 'attribute'];

function childrenOf(node) {
  return Object.entries(node).flatMap(([field, value]) => {
    const items = Array.isArray(value)
      ? value.map((item, index) => [`${field}[${index}]`, item])
      : [[field, value]];
    return items.filter(([, item]) => item?.type);
  });
}

function labelOf(field, node) {
  const texts = SUMMARY_FIELDS.map((name) => node[name]).filter((value) => typeof value === 'string');
  if (typeof node.value === 'boolean') texts.push(node.value);
  return [
    element('span', 'field', field && `${field}: `),
    element('span', 'type', node.type),
    element('span', 'value', ` ${texts.join(' ')}`),
  ];
}

export function drawTree(chunk, onSelect) {
  let opened = 0;
  function draw(field, node) {
    const children = childrenOf(node);
    const [tag, style] = children.length > 0 ? ['summary', ''] : ['div', 'leaf'];
    const row = element(tag, style, ...labelOf(field, node));
    row.onclick = () => onSelect(node);
    if (children.length === 0) return row;
    const list = element('div', '');
    const details = element('details', '', row, list);
    const fill = () => {
      for (const [name, child] of children.splice(0)) list.append(draw(name, child));
    };
    details.ontoggle = fill;
    details.open = opened++ < OPEN_AT_FIRST;
    if (details.open) fill();
    return details;
  }
  return draw('', chunk);
}
