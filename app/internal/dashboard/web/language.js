// Says how many reviews no model could read.

import { counted } from './counts.js';
import { el, fill } from './dom.js';
import { languageName, noVerdict, plural } from './format.js';
import { keepAsking } from './refresh.js';

// Fewer than this many, or than this share of all reviews, are not worth a notice.
const [fewest, leastShare] = [5, 0.01];

export function unreadNotice(filters, signal) {
  const notice = el('p.notice', { hidden: true });
  keepAsking('languages', filters, signal, null, ({ languages }) => {
    const unread = languages.filter((l) => l.unsupported > 0).sort((a, b) => b.unsupported - a.unsupported);
    const total = unread.reduce((sum, l) => sum + l.unsupported, 0);
    notice.hidden = total < Math.max(fewest, leastShare * languages.reduce((sum, l) => sum + l.reviews, 0));
    const named = (l) =>
      counted(
        l.unsupported,
        { ...filters, language: l.language, label: noVerdict },
        `${plural(l.unsupported, 'review')} in ${languageName(l.language)}`,
      );
    fill(
      notice,
      'No model can read ',
      unread.slice(0, 4).map((l, i) => [i > 0 && ', ', named(l)]),
      unread.length > 4 && ', and others',
      '. They count only in the stars, and in no share of sentiment.',
    );
  });
  return notice;
}
