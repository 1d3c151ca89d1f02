import { bars, levelBar, levelKey, productAnchor, provenance, stillCounted } from '../analysis.js';
import { el, fill } from '../dom.js';
import { count, fixed, plural } from '../format.js';
import { jobBar } from '../job.js';
import { ask, card, grid, heading, table } from '../panel.js';

/** @type {Page} */
export default function (_, signal) {
  const source = el('span');
  const sizes = card('Products by topic', '', 5);
  const moods = card('Sentiment by topic', 'Share of reviews at each level.', 7);
  const examples = card('Most reviewed in each', 'A check on what the labels caught.');
  const cards = [sizes, moods, examples];
  ask('topics', {}, signal, cards, (found) => {
    const total = found.topics.reduce((sum, t) => sum + t.products, 0);
    const topic = { name: 'Topic', cell: (t) => el('bdi', t.topic) };
    fill(source, provenance(found, 'topics'));
    sizes.say(
      `${plural(total, 'product')}, by ${found.model}. Products without a title, and their reviews, are left out.`,
    );
    sizes.show(bars(found.topics.map((t) => [t.topic, t.products / total, count(t.products)])));
    moods.show(
      levelKey(),
      table(
        [
          topic,
          { name: 'Levels', kind: 'spread', cell: levelBar },
          {
            name: 'Reviews',
            kind: 'number',
            cell: (t) => stillCounted(found, t.reviews, { group: `topic=${t.topic}` }),
          },
          { name: 'Sentiment', kind: 'number wide', cell: (t) => fixed(t.mean_score) },
        ],
        found.topics,
      ),
    );
    examples.show(
      table(
        [topic, { name: 'Products', cell: (t) => el('.examples', t.top_products.map(productAnchor)) }],
        found.topics,
      ),
    );
  });
  return [heading('Topics', source), jobBar('topics', signal), grid(cards)];
}
