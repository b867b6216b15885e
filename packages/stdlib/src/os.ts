import {
  checkOption,
  checkString,
  libraryError,
  machine,
  native,
  newString,
  optionalString,
} from '@perilune/vm/internal';
import { hostOf, type Library } from './core/library';
import { Failure, failureResults, request, statusResults, successResults, unsupported } from './host/failure';
import { fromHostText, getVariable, toHostPath, toHostText } from './host/text';
import { exit } from './os/exit';
import { clock, date, difftime, time } from './os/time';

const execute = native('os.execute', (text) => {
  const host = hostOf();
  const hasShell = host.execute !== undefined;
  if (text === undefined) return machine.hasIntegers ? hasShell : Number(hasShell);
  const command = toHostText(checkString(text, 1));
  const status = request(() => host.execute?.(command) ?? unsupported());
  if (machine.hasIntegers) return status instanceof Failure ? failureResults(status) : statusResults(status);
  // Lua 5.1 gives what C's `system` does.
  if (status instanceof Failure) return -1;
  return 'signal' in status ? status.signal : status.code << 8;
});

const remove = native('os.remove', (name) => {
  const path = checkString(name, 1);
  const host = hostOf();
  return successResults(
    request(() => (host.remove ?? unsupported).call(host, toHostPath(path))),
    path,
  );
});

const rename = native('os.rename', (oldName, newName) => {
  const from = checkString(oldName, 1);
  const to = checkString(newName, 2);
  const host = hostOf();
  const outcome = request(() => (host.rename ?? unsupported).call(host, toHostPath(from), toHostPath(to)));
  return successResults(outcome, machine.hasIntegers ? undefined : from);
});

const tmpname = native('os.tmpname', () => {
  const path = request(() => hostOf().temporaryName?.() ?? unsupported());
  if (path instanceof Failure) throw libraryError('unable to generate a unique filename');
  return newString(fromHostText(path));
});

const getenv = native('os.getenv', (name) => {
  const value = getVariable(hostOf(), checkString(name, 1));
  return value === undefined ? undefined : newString(value);
});

const CATEGORIES = ['all', 'collate', 'ctype', 'monetary', 'numeric', 'time'];

/** The names of the only locale. */
const C_LOCALE = ['C', 'POSIX', ''];

const setlocale = native('os.setlocale', (name, category) => {
  const locale = optionalString(name, 1, 'C');
  checkOption(category, 2, CATEGORIES, 'all');
  return C_LOCALE.includes(locale) ? 'C' : undefined;
});

const members = { clock, date, difftime, execute, exit, getenv, remove, rename, setlocale, time, tmpname };

/** Lua's `os`, over the clock, files, environment and shell of the host. */
export const osLibrary: Library = { name: 'os', members: () => members };
