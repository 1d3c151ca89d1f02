package pipeline

import (
	"context"
	"fmt"
	"log/slog"
	"path"
	"slices"
	"strings"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/versions"
	"sentistream/schema"
)

// comparedReviews is how many of a source's reviews are compared with those that are stored.
const comparedReviews = 50

// Missing counts the reviews that were read without a field. Trends and product pages need these fields.
type Missing struct {
	WithoutTime    int64 `json:"without_time"`
	WithoutProduct int64 `json:"without_product"`
	WithoutRating  int64 `json:"without_rating"`
}

func (m *Missing) count(reviews []*schema.Review) {
	for _, r := range reviews {
		if r.Version.Deleted {
			continue
		}
		if r.Time.IsZero() {
			m.WithoutTime++
		}
		if r.ProductID == "" {
			m.WithoutProduct++
		}
		if r.Rating == 0 {
			m.WithoutRating++
		}
	}
}

// A sourceCheck warns before a source is stored a second time, under other ids. That happens when the source is read
// differently than before: by a release that finds more of its columns, or with other flags. It compares the first new
// reviews of each source with the stored ones of the same rows.
type sourceCheck struct {
	checked map[string]bool // by source
	// storedBefore is how many reviews were stored when the run began.
	storedBefore uint64
	// loops says that stored reviews are meant to come again under other ids.
	loops bool
}

func (c *sourceCheck) warn(
	ctx context.Context, db *database.DB, reviews []*schema.Review, decisions []versions.Decision,
) error {
	if c.checked == nil {
		if err := db.QueryRow(ctx, "SELECT count() FROM reviews").Scan(&c.storedBefore); err != nil {
			return db.Diagnose(fmt.Errorf("count the stored reviews: %w", err))
		}
		c.checked = map[string]bool{}
	}
	if c.storedBefore == 0 || c.loops {
		return nil
	}
	bySource := map[string][]*schema.Review{}
	for i, r := range reviews {
		if decisions[i].Outcome == versions.New && !c.checked[r.Source] && len(bySource[r.Source]) < comparedReviews {
			bySource[r.Source] = append(bySource[r.Source], r)
		}
	}
	for source, first := range bySource {
		if err := warnIfStoredUnderOtherIDs(ctx, db, first); err != nil {
			return err
		}
		c.checked[source] = true
	}
	return nil
}

// A storedRow is a stored review, with the row that it came from.
type storedRow struct {
	Source    string `ch:"input"`
	Position  int64  `ch:"position"`
	ProductID string `ch:"product_id"`
	Title     string `ch:"title"`
	Text      string `ch:"text"`
}

func warnIfStoredUnderOtherIDs(ctx context.Context, db *database.DB, reviews []*schema.Review) error {
	stored, err := query.Rows[storedRow](ctx, db, statement("same_positions"), query.Params{
		"positions": query.Column(reviews, func(r *schema.Review) int64 { return r.Position }),
		"source":    reviews[0].Source,
	})
	for _, old := range stored {
		if slices.ContainsFunc(reviews, func(r *schema.Review) bool { return isSameRow(old, r) }) {
			slog.Warn(reviews[0].Source+": its reviews are stored already under other ids, and will now be stored "+
				"a second time; an earlier release or other flags read it differently. See docs/compatibility.md",
				"stored_as", old.Source)
			break
		}
	}
	return err
}

// isOtherText allows for other line endings, and for a text that now has its pros and cons.
func isOtherText(stored storedRow, r *schema.Review) bool {
	lines := func(text string) string { return "\n" + strings.ReplaceAll(strings.TrimSpace(text), "\r", "") + "\n" }
	return stored.Text != "" && !strings.Contains(lines(r.Text), lines(stored.Text))
}

// isSameRow reports whether a stored review came from the same row of the same file, which may have been renamed.
func isSameRow(stored storedRow, r *schema.Review) bool {
	const distinctiveBytes = 40 // many files have a "Great product" in the same row
	switch {
	case stored.Position != r.Position || versions.IsOtherProduct(stored.ProductID, r):
		return false
	case path.Base(stored.Source) != path.Base(r.Source):
		return stored.Text == r.Text && len(r.Text) >= distinctiveBytes
	case stored.Text == "":
		return stored.Title == r.Title && r.Title != ""
	}
	return !isOtherText(stored, r)
}
