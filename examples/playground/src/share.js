// A program in the fragment of the page's address, which a browser sends to no server.

export function fragmentOf({ source, version }) {
  return `#${new URLSearchParams({ version, source })}`;
}

/** The program that a fragment holds, if any. Anyone may have written it. */
export function programIn(fragment) {
  const fields = new URLSearchParams(fragment.slice(1));
  return fields.has('source') ? Object.fromEntries(fields) : undefined;
}
