// Keeps a page up to date while it is open.
import { el } from './dom.js';
import { ask, noReviews } from './panel.js';
import { reviewItem } from './review.js';

const refreshAfter = 3000;
// The server sends an event twice a second, or a problem within five.
const silentFor = 8000;

// redrawing returns a function that draws into a card only what differs from last time, so that text can be selected.
export function redrawing(target, draw) {
  let drawn;
  return (data) => {
    if (JSON.stringify(data) !== drawn || target.querySelector('.failure')) target.show(draw(data));
    drawn = JSON.stringify(data);
  };
}

// arriving returns a function that adds new reviews to a card, and leaves those that it shows already alone.
export function arriving(target, filters) {
  const list = el('ul.reviews.arriving');
  let items = new Map();
  return (reviews) => {
    if (!reviews.length) return target.show(noReviews(filters));
    items = new Map(reviews.map((r) => [r.review_id, items.get(r.review_id) ?? reviewItem(r)]));
    const wanted = [...items.values()];
    for (const item of [...list.children]) if (!wanted.includes(item)) item.remove();
    for (const [i, item] of wanted.entries()) {
      if (list.children[i] !== item) list.insertBefore(item, list.children[i] ?? null);
    }
    if (!list.isConnected) target.show(list);
  };
}

// listen keeps a stream open while the page is in view: a browser has only six connections to a server.
/** @type {(signal: AbortSignal, onLive: (live: Answers['live']) => void, onProblem: (why: string) => void) => void} */
export function listen(signal, onLive, onProblem) {
  let events;
  let watchdog;
  const expectMore = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => onProblem('the server does not answer'), silentFor);
  };
  const follow = () => {
    events?.close();
    clearTimeout(watchdog);
    if (document.hidden || signal.aborted) return;
    events = new EventSource(`${location.origin}/api/v1/live/events`);
    expectMore();
    for (const type of ['live', 'problem']) events.addEventListener(type, expectMore);
    events.addEventListener('live', (event) => onLive(JSON.parse(event.data)));
    events.addEventListener('problem', (event) => onProblem(JSON.parse(event.data).error));
    events.onerror = () => {
      onProblem('the server does not answer');
      // The browser gives up after a 503.
      if (events.readyState === EventSource.CLOSED) setTimeout(follow, refreshAfter);
    };
  };
  document.addEventListener('visibilitychange', follow, { signal });
  signal.addEventListener('abort', follow);
  follow();
}

// keepAsking repeats a request once draw is done. The rest between two grows with what they cost.
// The target and the other cards show a failure.
/**
 * @type {<Route extends keyof Answers>(route: Route, query: Query, signal: AbortSignal, target: Card | null,
 *   draw: (answer: Answers[Route]) => unknown, others?: Card[]) => void}
 */
export function keepAsking(route, query, signal, target, draw, others = []) {
  const began = Date.now();
  ask(route, query, signal, target ? [target, ...others] : [], async (answer) => {
    await draw(answer);
    const again = () => {
      if (signal.aborted) return;
      if (document.hidden) setTimeout(again, refreshAfter);
      else keepAsking(route, query, signal, target, draw, others);
    };
    setTimeout(again, Math.min(refreshAfter + 10 * (Date.now() - began), 5 * refreshAfter));
  });
}
