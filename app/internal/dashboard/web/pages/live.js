import { el, fill } from '../dom.js';
import { productLink } from '../address.js';
import { alertList } from '../alert.js';
import { chart } from '../chart.js';
import { count, duration, percent, plural, productName, rate, short } from '../format.js';
import { ask, card, grid, heading, noReviews, note, sentence, table, tile } from '../panel.js';
import { reviewItem } from '../review.js';
import { volume } from '../trend.js';

const refreshAfter = 3000;

function tiles(live = {}) {
  const lag = live.kafka && live.kafka.scorer_lag + live.kafka.sink_lag;
  return [
    tile('Reviews stored', count(live.stored), live.stored ? `${percent(live.negative / live.stored)} negative` : ''),
    tile('In', rate(live.in_per_second), 'published a second'),
    tile('Out', rate(live.out_per_second), 'stored a second'),
    tile('Lag', count(lag), live.kafka ? `${count(live.kafka.scorer_lag)} to score, ${count(live.kafka.sink_lag)} to store` : ''),
    tile('Latency, p50', duration(live.latency_p50_seconds), `p99 ${duration(live.latency_p99_seconds)}`),
    tile('Rejects', count(live.rejects), live.rejects ? 'rejects list says why' : ''),
  ];
}

function scorers(kafka) {
  if (!kafka) return note('Kafka does not answer, or this server was started without --brokers.');
  if (!kafka.scorers.length) return note('None is running. Start one with ', el('code', 'sentistream score'));
  return table([
    { name: 'Scorer', cell: (s) => [el('code', { title: s.member_id }, s.member_id.slice(-6)), el('small', s.host)] },
    { name: 'Partitions', cell: (s) => el('.partitions', s.partitions.map((p) => el('i', p))) },
    { name: 'Lag', kind: 'number', cell: (s) => count(s.lag) },
  ], kafka.scorers);
}

// redrawing returns a function that draws into a card only what differs from last time, so that text can be selected.
function redrawing(target, draw) {
  let drawn;
  return (data) => {
    if (JSON.stringify(data) !== drawn || target.querySelector('.problem')) target.show(draw(data));
    drawn = JSON.stringify(data);
  };
}

// charting returns a function that keeps one chart in a card up to date.
function charting(target, spec) {
  let figure;
  return (rows) => {
    if (!rows.length) target.show(noReviews());
    else if (figure?.isConnected) figure.update(rows);
    else target.show((figure = chart(rows, { ...spec, height: 170 })));
  };
}

// arriving returns a function that adds new reviews to a card, and leaves those that it shows already alone.
function arriving(target) {
  const list = el('ul.reviews.arriving');
  let items = new Map();
  return (reviews) => {
    if (!reviews.length) return target.show(noReviews());
    items = new Map(reviews.map((r) => [r.review_id, items.get(r.review_id) ?? reviewItem(r)]));
    const wanted = [...items.values()];
    for (const item of [...list.children]) if (!wanted.includes(item)) item.remove();
    wanted.forEach((item, i) => list.children[i] === item || list.insertBefore(item, list.children[i] ?? null));
    if (!list.isConnected) target.show(list);
  };
}

// listen keeps a stream open while the page is in view: a browser has only six connections to a server.
function listen(signal, onLive, onProblem) {
  let events;
  const follow = () => {
    events?.close();
    if (document.hidden || signal.aborted) return;
    events = new EventSource(`${location.origin}/api/v1/live/events`);
    events.addEventListener('live', (event) => onLive(JSON.parse(event.data)));
    events.addEventListener('problem', (event) => onProblem(JSON.parse(event.data).error));
    events.onerror = () => {
      onProblem('the server does not answer');
      if (events.readyState === EventSource.CLOSED) setTimeout(follow, refreshAfter); // the browser gives up after a 503
    };
  };
  document.addEventListener('visibilitychange', follow, { signal });
  signal.addEventListener('abort', follow);
  follow();
}

function attention(signal) {
  const alerts = card('Alerts', ['Products whose complaints rose beyond chance. ', el('a', { href: '/alerts' }, 'See all')], 8);
  const falling = card('Falling fastest', 'Share of negative reviews, before and lately.', 4);
  const drawAlerts = redrawing(alerts, (list) => (list.length ? alertList(list, { examples: 1 }) : note('No product’s complaints have risen beyond chance.')));
  const drawFalling = redrawing(falling, (list) => (list.length ? table([
    { name: 'Product', cell: (p) => el('a.name', { href: productLink(p.product_id), dir: 'auto' }, productName(p)) },
    { name: 'Before', kind: 'number', cell: (p) => percent((p.negative - p.recent_negative) / (p.reviews - p.recent_reviews)) },
    { name: 'Lately', kind: 'number', cell: (p) => [el('b.worse', percent(p.recent_negative / p.recent_reviews)), el('small', plural(p.recent_reviews, 'review'))] },
  ], list) : note('No product is falling.')));
  // The rest between refreshes grows with what they cost.
  const keepAsking = (route, query, target, draw) => {
    const began = Date.now();
    ask(route, query, signal, [target], (answer) => {
      draw(answer[route]);
      const again = () => (document.hidden ? setTimeout(again, refreshAfter) : keepAsking(route, query, target, draw));
      setTimeout(again, Math.min(refreshAfter + 30 * (Date.now() - began), 20 * refreshAfter));
    });
  };
  keepAsking('alerts', { limit: 2 }, alerts, drawAlerts);
  keepAsking('products', { sort: 'falling', limit: 5 }, falling, (list) => drawFalling(list.filter((p) => p.adjusted_rise > 0.03)));
  return [alerts, falling];
}

export default function (_, signal) {
  const state = el('span.badge', { role: 'status' }, 'connecting');
  const figures = el('.tiles', tiles());
  const flow = card('Throughput', 'Reviews a second, over the last two minutes.', 6);
  const minutes = card('Sentiment by minute', 'By time of arrival.', 6);
  const newest = card('Newest reviews', 'As they are stored.', 8);
  const group = card('Scorers', 'The consumer group, and who has which partitions.', 4);
  const drawFlow = charting(flow, {
    by: 'second',
    format: short,
    series: [
      { label: 'Out', value: (r) => r.out_per_second, colour: 'accent', format: rate, area: true },
      { label: 'In', value: (r) => r.in_per_second, colour: 'muted', format: rate, dash: true },
    ],
  });
  const [drawMinutes, drawNewest, drawGroup] = [charting(minutes, { ...volume('minute'), least: 15 }), arriving(newest), redrawing(group, scorers)];
  const setState = (text, tone) => state.textContent === text || Object.assign(state, { textContent: text, className: `badge ${tone}` });

  listen(signal, (live) => {
    setState('connected', 'positive');
    fill(figures, tiles(live));
    const now = Math.floor(new Date(live.time) / 1000);
    drawFlow(live.history.map((r, i, all) => ({ ...r, window_start: 1000 * (now - all.length + 1 + i) })));
    drawMinutes(live.minutes.filter((w, _, all) => new Date(all.at(-1).window_start) - new Date(w.window_start) < 3600_000));
    drawNewest(live.newest);
    drawGroup(live.kafka);
  }, (why) => {
    if (state.textContent === 'unavailable') return;
    setState('unavailable', 'negative');
    fill(figures, tiles());
    for (const c of [flow, minutes, newest, group]) c.show(el('p.note.problem', sentence(why), ' Trying again…'));
  });

  const top = heading('Live');
  top.append(state);
  return [top, figures, grid(attention(signal), flow, minutes, newest, group)];
}
