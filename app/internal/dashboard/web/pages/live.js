import { link } from '../address.js';
import { chart } from '../chart.js';
import { counted } from '../counts.js';
import { el, fill } from '../dom.js';
import { count, duration, languageName, negativeShare, noVerdict, percent, rate, short } from '../format.js';
import { card, grid, heading, noReviews, note, sentence, table, tile } from '../panel.js';
import { keepingPlace } from '../place.js';
import { arriving, keepAsking, listen, redrawing } from '../refresh.js';
import { volume } from '../trend.js';

/** @param {Partial<Answers['live']>} live */
function tiles(live = {}) {
  const lag = live.kafka && live.kafka.scorer_lag + live.kafka.sink_lag;
  return [
    tile(
      'Reviews stored',
      counted(live.stored, {}),
      live.stored ? `${percent(negativeShare({ ...live, reviews: live.stored }))} negative` : '',
    ),
    tile('In', rate(live.in_per_second), 'published a second'),
    tile('Out', rate(live.out_per_second), 'stored a second'),
    tile(
      'Lag',
      count(lag),
      live.kafka ? `${count(live.kafka.scorer_lag)} to score, ${count(live.kafka.sink_lag)} to store` : '',
    ),
    tile('Latency, p50', duration(live.latency_p50_seconds), `p99 ${duration(live.latency_p99_seconds)}`),
    tile('Rejects', count(live.rejects), live.rejects ? 'rejects list says why' : ''),
  ];
}

const bottlenecks = {
  source: 'The source',
  scorers: 'The scorers',
  partitions: 'The partitions',
  sink: 'The sink',
  clickhouse: 'ClickHouse',
};

function verdictTiles(kafka) {
  const gone = kafka.lag_gone_in_seconds;
  const later = gone ? `in ${duration(gone)}` : 'Not at this rate';
  const bound = kafka.scorers_needed_is_upper_bound && kafka.scorers_needed > 1 ? 'at most ' : '';
  return [
    tile('Bottleneck', bottlenecks[kafka.bottleneck], kafka.advice),
    tile('Scorers needed', bound + count(kafka.scorers_needed), `${count(kafka.scorers.length)} running`),
    tile('Lag gone', gone === 0 ? 'Already' : later),
    tile('Scorers busy', percent(kafka.scorers_busy), `sinks ${percent(kafka.sinks_busy)}`),
  ];
}

function scorers(kafka) {
  if (!kafka) return note('Kafka does not answer, or this server was started without --brokers.');
  if (!kafka.scorers.length) return note('None is running. Start one with ', el('code', 'sentistream score'));
  return table(
    [
      { name: 'Scorer', cell: (s) => [el('code', { title: s.member_id }, s.member_id.slice(-6)), el('small', s.host)] },
      {
        name: 'Partitions',
        cell: (s) =>
          el(
            '.partitions',
            s.partitions.map((p) => el('i', p)),
          ),
      },
      { name: 'Busy', kind: 'number', cell: (s) => percent(s.busy) },
      { name: 'Lag', kind: 'number', cell: (s) => count(s.lag) },
    ],
    kafka.scorers,
  );
}

const languageTable = (languages) =>
  languages.length
    ? table(
        [
          {
            name: 'Language',
            cell: (l) =>
              el('a', { href: link('/reviews', { language: l.language || 'unknown' }) }, languageName(l.language)),
          },
          {
            name: 'Reviews',
            kind: 'number',
            cell: (l) => (l.language ? counted(l.reviews, { language: l.language }) : count(l.reviews)),
          },
          { name: 'Negative', kind: 'number', cell: (l) => percent(l.negative / (l.reviews - l.unsupported)) },
          {
            name: 'Without a model',
            kind: 'number',
            cell: (l) => counted(l.unsupported, { language: l.language, label: noVerdict }),
          },
        ],
        languages,
      )
    : noReviews();

// charting returns a function that keeps one chart in a card up to date.
function charting(target, spec) {
  let figure;
  return (rows) => {
    if (!rows.length) target.show(noReviews());
    else if (figure?.isConnected) figure.update(rows);
    else {
      figure = chart(rows, { ...spec, height: 170 });
      target.show(figure);
    }
  };
}

/** @type {Page} */
export default function (_, signal) {
  const state = el('span.badge', { role: 'status' }, 'connecting');
  const figures = el('.tiles', tiles());
  const verdict = el('.tiles.verdict');
  const flow = card('Throughput', 'Reviews a second, over the last two minutes.', 6);
  const minutes = card('Sentiment by minute', 'By time of arrival.', 6);
  const newest = card('Last stored', 'In the order of their arrival.');
  const group = card('Scorers', 'The consumer group, and who has which partitions.', 6);
  const languages = card(
    'Languages',
    'A review that no model can read counts only in the stars, and raises no alert.',
    6,
  );
  const drawLanguages = redrawing(languages, languageTable);
  keepAsking('languages', {}, signal, languages, (found) => drawLanguages(found.languages));
  const drawFlow = charting(flow, {
    by: 'second',
    format: short,
    series: [
      { label: 'Out', value: (r) => r.out_per_second, colour: 'accent', format: rate, area: true },
      { label: 'In', value: (r) => r.in_per_second, colour: 'muted', format: rate, dash: true },
    ],
  });
  const [drawMinutes, drawNewest, drawGroup] = [
    charting(minutes, { ...volume('minute'), least: 15 }),
    arriving(newest),
    redrawing(group, scorers),
  ];
  const setState = (text, tone) =>
    state.textContent === text || Object.assign(state, { textContent: text, className: `badge ${tone}` });

  let failure;
  listen(
    signal,
    (live) => {
      failure = null;
      setState('connected', 'positive');
      keepingPlace(figures, () => fill(figures, tiles(live)));
      fill(verdict, live.kafka && verdictTiles(live.kafka));
      const now = Math.floor(Date.parse(live.time) / 1000);
      drawFlow(live.history.map((r, i, all) => ({ ...r, window_start: 1000 * (now - all.length + 1 + i) })));
      drawMinutes(
        live.minutes.filter((w, _, all) => Date.parse(all.at(-1).window_start) - Date.parse(w.window_start) < 3600_000),
      );
      drawNewest(live.newest);
      drawGroup(live.kafka);
    },
    (why) => {
      if (why === failure) return;
      failure = why;
      setState('unavailable', 'negative');
      fill(figures, tiles());
      fill(verdict);
      for (const c of [flow, minutes, newest, group]) c.show(el('p.note.failure', sentence(why), ' Trying again…'));
    },
  );

  const top = heading('Live');
  top.append(state);
  return [top, figures, verdict, grid(flow, minutes, group, languages, newest)];
}
