// The repository's own pages, so that the site needs no other host. The address picks one: `?page=docs/ports.md`.
import { marked } from 'marked';

const ROOT = '../../../';
const PAGES = import.meta.glob(['../../../*.md', '../../../docs/*.md', '../../../packages/*/README.md'], {
  query: '?raw',
  import: 'default',
});
const IMAGES = import.meta.glob('../../../docs/*.svg', { query: '?url', import: 'default', eager: true });

const wanted = new URLSearchParams(location.search).get('page');
const path = ROOT + wanted in PAGES ? wanted : 'README.md';

/** Where a reference on this page leads in the repository. Undefined if it leads elsewhere. */
function targetOf(reference) {
  const { protocol, pathname, hash } = new URL(reference, `file:///${path}`);
  return protocol === 'file:' ? { file: pathname.slice(1), hash } : undefined;
}

function draw(markdown) {
  // A template loads no image before its address is mended.
  const template = document.createElement('template');
  template.innerHTML = marked.parse(markdown);
  const { content } = template;
  for (const heading of content.querySelectorAll('h1, h2, h3, h4')) {
    heading.id = heading.textContent
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  }
  for (const image of content.querySelectorAll('img')) {
    image.src = IMAGES[ROOT + targetOf(image.getAttribute('src'))?.file] ?? image.src;
  }
  for (const link of content.querySelectorAll('a')) {
    const target = targetOf(link.getAttribute('href'));
    if (target === undefined) continue;
    if (ROOT + target.file in PAGES) link.href = `?page=${target.file}${target.hash}`;
    else link.replaceWith(...link.childNodes);
  }
  document.title = `${content.querySelector('h1').textContent} · Perilune manual`;
  document.querySelector('article').append(content);
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
}

PAGES[ROOT + path]().then(draw);
