import { productAnchor, provenance } from '../analysis.js';
import { el, fill } from '../dom.js';
import { count, fixed, plural, productName } from '../format.js';
import { jobBar } from '../job.js';
import { ask, card, grid, heading, table, tile } from '../panel.js';
import { hue, key, picture, plot, svg, swatch } from '../plot.js';

const tiles = (g = {}) => [
  tile('Reviewers', count(g.reviewers)),
  tile('Products', count(g.products)),
  tile('Edges', count(g.edges), g.left_out ? `${plural(g.left_out, 'review')} lack an id` : ''),
  tile('Communities', count(g.community_count)),
];

function drawing({ nodes, edges }) {
  const [height, margin] = [460, 20];
  const most = Math.max(...nodes.map((n) => n.degree));
  return picture('The largest communities', height, (width) => {
    const [x, y] = [(n) => margin + n.x * (width - 2 * margin), (n) => margin + n.y * (height - 2 * margin)];
    return [
      edges.map(([a, b]) =>
        svg('line', { class: 'edge', x1: x(nodes[a]), y1: y(nodes[a]), x2: x(nodes[b]), y2: y(nodes[b]) }),
      ),
      nodes.toReversed().map((n) =>
        svg(
          'circle',
          {
            class: n.product_id ? 'hub' : null,
            cx: x(n),
            cy: y(n),
            r: n.product_id ? 5 + 10 * Math.sqrt(n.degree / most) : 3,
            fill: hue(n.community),
          },
          svg(
            'title',
            {},
            n.product_id
              ? `${productName(n)}: ${plural(n.degree, 'reviewer')}`
              : `A reviewer of ${plural(n.degree, 'product')}`,
          ),
        ),
      ),
    ];
  });
}

const degrees = (list, of, edge) =>
  plot(
    list.map((d) => ({ x: d.degree, y: d.nodes, title: `${count(d.nodes)} with ${count(d.degree)}` })),
    { x: { label: edge, log: true }, y: { label: of, log: true } },
  );

/** @type {Page} */
export default function (_, signal) {
  const [source, figures] = [el('span'), el('.tiles', tiles())];
  const largest = card(
    'The largest communities',
    'A sample: each one’s leading products, as large dots, and up to 60 of their reviewers.',
  );
  const influential = card('Most influential products', 'By PageRank, as a multiple of the average node’s.', 6);
  const communities = card('Communities', 'By label propagation. Sentiment is that of its reviewers’ reviews.', 6);
  const [reviewers, products] = [
    card('Products for each reviewer', 'On log axes.', 6),
    card('Reviewers for each product', 'On log axes.', 6),
  ];
  const cards = [influential, communities, largest, reviewers, products];
  ask('graph', {}, signal, cards, (g) => {
    const drawn = [...new Set(g.drawing.nodes.map((n) => n.community))].sort();
    fill(source, provenance(g, 'graph'));
    fill(figures, tiles(g));
    if (g.edges < 1.1 * g.reviewers)
      communities.say(
        'Nearly everyone here reviewed one product, so a community is little more than that product’s reviewers.',
      );
    largest.show(
      key(drawn.map((c) => [hue(c), `${c}: ${productName(g.drawing.nodes.find((n) => n.community === c))}`])),
      drawing(g.drawing),
    );
    influential.show(
      table(
        [
          { name: 'Product', cell: productAnchor },
          { name: 'PageRank', kind: 'number', cell: (p) => `${fixed(p.pagerank * (g.reviewers + g.products), 1)}×` },
          { name: 'Reviewers', kind: 'number', cell: (p) => count(p.reviewers) },
          { name: 'Community', kind: 'number wide', cell: (p) => p.community },
        ],
        g.influential,
      ),
    );
    communities.show(
      table(
        [
          {
            name: '',
            kind: 'number',
            cell: (c) => [drawn.includes(c.community) && swatch(hue(c.community)), ` ${c.community}`],
          },
          { name: 'Leading product', cell: (c) => c.top_product.product_id && productAnchor(c.top_product) },
          { name: 'Reviewers', kind: 'number', cell: (c) => count(c.reviewers) },
          { name: 'Products', kind: 'number wide', cell: (c) => count(c.products) },
          { name: 'Sentiment', kind: 'number', cell: (c) => fixed(c.mean_score) },
        ],
        g.communities,
      ),
    );
    reviewers.show(degrees(g.reviewer_degrees, 'Reviewers', 'Products reviewed'));
    products.show(degrees(g.product_degrees, 'Products', 'Reviewers'));
  });
  return [heading('Graph', source), jobBar('graph', signal), figures, grid(cards)];
}
