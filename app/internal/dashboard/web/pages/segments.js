import { bars, productAnchor, provenance } from '../analysis.js';
import { counted } from '../counts.js';
import { el, fill } from '../dom.js';
import { count, fixed, percent, plural } from '../format.js';
import { jobBar } from '../job.js';
import { ask, card, grid, heading, sentence, table } from '../panel.js';
import { hue, key, plot, swatch } from '../plot.js';

const words = (name) => name.replaceAll('_', ' ');

function axis(s, i) {
  const { explained_variance, weights } = s.components[i];
  const heaviest = weights.indexOf(Math.max(...weights));
  return { label: `Component ${i + 1}, ${percent(explained_variance)}: mostly ${words(s.features[heaviest].name)}` };
}

function trials(s, figure, label) {
  const points = s.trials.map((t) => ({
    x: t.k,
    y: t[figure],
    radius: t.k === s.k ? 6 : 3,
    title: `${t.k}: ${t[figure].toPrecision(3)}`,
  }));
  return plot(points, { x: { label: 'Segments', whole: true }, y: { label }, line: true, height: 200 });
}

function means(s) {
  const cell = (segment, i) =>
    el(
      `span.lean.${segment.centre[i] < 0 ? 'under' : 'over'}`,
      { style: { '--share': Math.min(Math.abs(segment.centre[i]) / 2, 1) } },
      segment.means[i] >= 100 ? count(segment.means[i]) : fixed(segment.means[i], 1),
    );
  return table(
    [
      { name: 'Segment', cell: (segment) => [swatch(hue(segment.segment)), ` ${segment.segment}`] },
      {
        name: 'Reviews',
        kind: 'number',
        cell: (segment) => counted(segment.reviews, { group: `segment=${segment.segment}` }),
      },
      ...s.features.flatMap((f, i) =>
        f.used
          ? {
              name: `${words(f.name)}${f.known_share < 0.995 ? ` (${percent(f.known_share)} known)` : ''}`,
              kind: 'number',
              cell: (segment) => cell(segment, i),
            }
          : [],
      ),
    ],
    s.segments,
  );
}

function segmentCard(segment, total) {
  const c = card(
    [swatch(hue(segment.segment)), ` Segment ${segment.segment}: ${percent(segment.reviews / total)} of reviews`],
    sentence(segment.profile),
    6,
  );
  const reviews = { name: 'Of the segment', kind: 'number', cell: (row) => percent(row.reviews / segment.reviews) };
  c.show(
    segment.top_products.length > 0 &&
      table([{ name: 'Top products', cell: productAnchor }, reviews], segment.top_products),
    segment.top_stores.length > 0 &&
      table(
        [{ name: 'Top stores', cell: (store) => el('span.name', { dir: 'auto' }, store.value) }, reviews],
        segment.top_stores,
      ),
  );
  return c;
}

/** @type {Page} */
export default function (_, signal) {
  const source = el('span');
  const map = card('Reviews on the first two principal components', '', 8);
  const variance = card('Explained variance', 'Of each principal component.', 4);
  const profiles = card('Mean of each feature', 'Blue is above the average of all reviews, and amber below.');
  const [silhouette, inertia] = [card('Silhouette', '', 6), card('Inertia', '', 6)];
  const cards = [map, variance, profiles, silhouette, inertia];
  const all = grid(cards);
  ask('segments', {}, signal, cards, (s) => {
    const sample = (n) => (n < s.reviews ? ` From a sample of ${count(n)}.` : '');
    const unused = s.features.filter((f) => !f.used).map((f) => words(f.name));
    fill(source, provenance(s, 'segments'));
    map.say(`${plural(s.reviews, 'review')} in ${s.k} segments.${sample(s.points.length)}`);
    map.show(
      key(s.segments.map((segment) => [hue(segment.segment), `Segment ${segment.segment}`])),
      plot(
        s.points.map((p) => ({ ...p, colour: hue(p.segment), radius: 2.5 })),
        { x: axis(s, 0), y: axis(s, 1), height: 360 },
      ),
    );
    variance.say(`Of each principal component.${sample(s.sample)}`);
    variance.show(bars(s.components.map((c, i) => [`Component ${i + 1}`, c.explained_variance])));
    profiles.show(
      el('.means', means(s)),
      unused.length > 0 &&
        el(
          'p.aside',
          `Left out, as they are unknown or all alike: ${unused.join(', ')}. `,
          'Those of a product come from a catalogue: ',
          el('code', 'run --products FILE'),
        ),
    );
    silhouette.say(`Higher is better.${sample(s.silhouette_sample)}`);
    silhouette.show(trials(s, 'silhouette', 'Silhouette'));
    inertia.say(`Look for where it levels off.${sample(s.sample)}`);
    inertia.show(trials(s, 'inertia', 'Inertia'));
    all.prepend(...s.segments.map((segment) => segmentCard(segment, s.reviews)));
  });
  return [heading('Segments', source), jobBar('segments', signal), all];
}
