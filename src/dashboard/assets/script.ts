/** Every page works without this. It adds local times, copying, refreshing and a few conveniences. */
export const SCRIPT = `
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clock = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' };
const day = { day: 'numeric', month: 'short' };
const formats = {
  hour: new Intl.DateTimeFormat(undefined, clock),
  thisYear: new Intl.DateTimeFormat(undefined, { ...day, ...clock, second: '2-digit' }),
  full: new Intl.DateTimeFormat(undefined, { ...day, ...clock, year: 'numeric', second: '2-digit', timeZoneName: 'short' }),
};

function showLocalTimes(root) {
  for (const time of all('time', root)) {
    const date = new Date(time.dateTime);
    const usual = date.getFullYear() === new Date().getFullYear() ? 'thisYear' : 'full';
    time.title = formats.full.format(date);
    if (time.dataset.as !== 'relative') time.textContent = formats[time.dataset.as ?? usual].format(date);
  }
  for (const tip of all('[data-hour]', root))
    tip.textContent = tip.textContent.replace(/^.*? UTC/, formats.hour.format(new Date(tip.dataset.hour)));
  for (const zone of all('[data-zone]', root)) zone.textContent = formats.full.resolvedOptions().timeZone;
}

// The server reads and writes these in UTC.
function useLocalTime(input) {
  const given = input.value && new Date(input.value + 'Z');
  if (given) input.value = new Date(given - given.getTimezoneOffset() * 60000).toISOString().slice(0, 19);
  const shown = input.value;
  input.form.addEventListener('formdata', ({ formData }) => {
    // An hour that occurs twice when clocks go back must stay the one that it was.
    if (input.value) formData.set(input.name, (input.value === shown ? given : new Date(input.value)).toISOString());
  });
}

// Changes the page in place, so that focus, selection and open details stay as they are.
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const identity = (node) => [node.nodeName, node.id, node.getAttribute?.('href'), node.getAttribute?.('action')].join();
  if (old.nodeType !== Node.ELEMENT_NODE || identity(old) !== identity(fresh)) {
    if (!old.contains(document.activeElement)) old.replaceWith(fresh);
    return;
  }
  if (old.nodeName === 'FORM') return;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === 'open') continue;
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else old.removeAttribute(name);
  }
  const wanted = [...fresh.childNodes];
  const keyed = (nodes, { id }) => id && nodes.some((node) => node.id === id);
  for (const child of [...old.children]) if (child.id && !keyed(wanted, child)) child.remove();
  const present = [...old.childNodes];
  wanted.forEach((child, index) => {
    const here = old.childNodes[index] ?? null;
    if (here && (!child.id || keyed(present, child))) morph(here, child);
    else old.insertBefore(child, here);
  });
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}

async function refresh() {
  if (!document.hidden) {
    const response = await fetch(location.href).catch(() => null);
    if (response?.redirected) return location.reload();
    const text = response?.ok && (await response.text().catch(() => null));
    document.getElementById('stale').hidden = Boolean(text);
    const fresh = text && new DOMParser().parseFromString(text, 'text/html').getElementById('page');
    if (fresh) {
      showLocalTimes(fresh);
      morph(document.getElementById('page'), fresh);
    }
  }
  refreshLater();
}

function refreshLater() {
  const delay = document.getElementById('page')?.dataset.refresh;
  if (delay) setTimeout(refresh, Number(delay));
}

async function copy(button) {
  const source = document.getElementById(button.dataset.copy);
  getSelection().selectAllChildren(source);
  // There is no clipboard API on plain HTTP.
  const copied = await navigator.clipboard?.writeText(source.textContent).then(() => true, () => false);
  button.textContent = copied || document.execCommand('copy') ? 'Copied' : 'Press Ctrl+C';
}

// A box and one that covers it are never both ticked.
function untickOverlaps(box) {
  const covers = (wide, narrow) => wide.dataset.covers && new RegExp(wide.dataset.covers).test(narrow.value);
  for (const other of all('input[type=checkbox]', box.form))
    if (other !== box && other.name === box.name && (covers(box, other) || covers(other, box))) other.checked = false;
}

addEventListener('click', ({ target }) => target.dataset.copy && copy(target));
addEventListener('change', ({ target }) => target.checked && untickOverlaps(target));
addEventListener('keydown', (event) => {
  const search = document.getElementById('search');
  if (event.key !== '/' || !search || event.target.matches('input, textarea, select')) return;
  event.preventDefault();
  search.select();
});
addEventListener('submit', (event) => {
  if (event.target.method !== 'post') return;
  if (event.target.ariaBusy) event.preventDefault();
  event.target.ariaBusy = 'true';
  setTimeout(() => event.target.removeAttribute('aria-busy'), 20000);
});
addEventListener('pageshow', () => all('form').forEach((form) => form.removeAttribute('aria-busy')));

showLocalTimes(document);
all('input[type=datetime-local]').forEach(useLocalTime);
for (const button of all('[data-copy]')) button.hidden = false;
for (const input of all('input[data-own-zone]')) input.value ||= formats.full.resolvedOptions().timeZone;
const section = document.querySelector('nav [aria-current]');
if (section) section.parentNode.scrollLeft = section.offsetLeft - innerWidth / 3;
// So that a reload neither repeats a notice nor sends a form again.
if (document.body.dataset.address) history.replaceState(null, '', document.body.dataset.address + location.hash);
refreshLater();
`;
