package pipeline

import (
	"context"
	_ "embed"
	"fmt"
	"log/slog"
	"maps"
	"path"
	"slices"
	"strings"

	"sentistream/internal/database"
	"sentistream/schema"
)

// comparedReviews is how many of a source's reviews are compared with those that are stored.
const comparedReviews = 50

var (
	//go:embed same_positions.sql
	samePositionsSQL string
	//go:embed same_ids.sql
	sameIDsSQL string
)

// Missing counts the reviews that were read without a field. Trends and product pages need these fields.
type Missing struct {
	WithoutTime    int64 `json:"without_time"`
	WithoutProduct int64 `json:"without_product"`
	WithoutRating  int64 `json:"without_rating"`
}

func (m *Missing) count(events []schema.Event) {
	for _, e := range events {
		r, ok := e.(*schema.Review)
		if !ok {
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

// A sourceCheck compares the first reviews of each source with the stored ones, and warns if ids do not do their
// job between this run and an earlier one. Within one input, the producer sees to that.
type sourceCheck struct {
	// The sources whose new reviews, and whose known reviews, have been compared.
	newChecked, knownChecked map[string]bool
	// storedBefore is how many reviews were stored when the run began.
	storedBefore uint64
	// loops says that stored reviews are meant to come again under other ids.
	loops bool
}

// warn takes a batch, and which of its ids are stored.
func (c *sourceCheck) warn(ctx context.Context, db *database.DB, events []schema.Event, stored map[string]bool) error {
	if c.newChecked == nil {
		if err := db.QueryRow(ctx, "SELECT count() FROM reviews").Scan(&c.storedBefore); err != nil {
			return db.Diagnose(fmt.Errorf("count the stored reviews: %w", err))
		}
		c.newChecked = map[string]bool{}
		c.knownChecked = map[string]bool{}
	}
	if c.storedBefore == 0 {
		return nil
	}
	isNew := func(r *schema.Review) bool { return !c.loops && !stored[r.ID] && !c.newChecked[r.Source] }
	for source, reviews := range firstOfEachSource(events, isNew) {
		if err := warnIfStoredUnderOtherIDs(ctx, db, reviews); err != nil {
			return err
		}
		c.newChecked[source] = true
	}
	isKnown := func(r *schema.Review) bool { return stored[r.ID] && !c.knownChecked[r.Source] }
	for source, reviews := range firstOfEachSource(events, isKnown) {
		if err := warnIfIDsAreTaken(ctx, db, reviews); err != nil {
			return err
		}
		c.knownChecked[source] = true
	}
	return nil
}

func firstOfEachSource(events []schema.Event, wanted func(*schema.Review) bool) map[string][]*schema.Review {
	bySource := map[string][]*schema.Review{}
	for _, e := range events {
		if r, ok := e.(*schema.Review); ok && wanted(r) && len(bySource[r.Source]) < comparedReviews {
			bySource[r.Source] = append(bySource[r.Source], r)
		}
	}
	return bySource
}

// warnIfStoredUnderOtherIDs warns before a source is stored a second time. That happens when the source is read
// differently than before: by a release that finds more of its columns, or with other flags.
func warnIfStoredUnderOtherIDs(ctx context.Context, db *database.DB, reviews []*schema.Review) error {
	var positions []int64
	for _, r := range reviews {
		positions = append(positions, r.Position)
	}
	stored, err := queryReviews(ctx, db, samePositionsSQL, positions, reviews[0].Source)
	for _, old := range stored {
		if slices.ContainsFunc(reviews, func(r *schema.Review) bool { return isSameRow(old, r) }) {
			slog.Warn(reviews[0].Source+": its reviews are stored already under other ids, and will now be stored "+
				"a second time; an earlier release or other flags read it differently. See Upgrading in docs/compatibility.md",
				"stored_as", old.Source)
			break
		}
	}
	return err
}

// warnIfIDsAreTaken warns when reviews are dropped as duplicates of another source's different reviews, as when
// each product's export numbers its reviews from 1.
func warnIfIDsAreTaken(ctx context.Context, db *database.DB, reviews []*schema.Review) error {
	byID := map[string]*schema.Review{}
	for _, r := range slices.Backward(reviews) { // the first row with an id is the one that counts
		byID[r.ID] = r
	}
	stored, err := queryReviews(ctx, db, sameIDsSQL, slices.Collect(maps.Keys(byID)))
	for _, old := range stored {
		r := byID[old.ID]
		if r != nil && (isOtherProduct(old, r) || isOtherText(old, r)) {
			slog.Warn(r.Source+": rows have the id of a stored review but another product or text, and are dropped "+
				"as duplicates; if they are different reviews and not edits, leave the ids out with --column id=",
				"position", r.Position, "stored_as", old.Source)
			break
		}
	}
	return err
}

func queryReviews(ctx context.Context, db *database.DB, sql string, args ...any) (found []*schema.Review, err error) {
	rows, err := db.Query(ctx, sql, args...)
	if err != nil {
		return nil, db.Diagnose(fmt.Errorf("read stored reviews to compare: %w", err))
	}
	defer rows.Close()
	for rows.Next() {
		r := new(schema.Review)
		if err := rows.Scan(&r.ID, &r.Source, &r.Position, &r.ProductID, &r.Title, &r.Text); err != nil {
			return nil, err
		}
		found = append(found, r)
	}
	return found, db.Diagnose(rows.Err())
}

// isOtherProduct allows for a stored review whose product was overlooked, or was stored as 7012.0 for 7012.
func isOtherProduct(stored, r *schema.Review) bool {
	known := func(r *schema.Review) bool { return r.ProductID != "" }
	return known(stored) && known(r) &&
		strings.TrimSuffix(stored.ProductID, ".0") != strings.TrimSuffix(r.ProductID, ".0") &&
		stored.ProductID != r.ProductTitle
}

// isOtherText allows for other line endings, and for a text that now has its pros and cons.
func isOtherText(stored, r *schema.Review) bool {
	lines := func(text string) string { return "\n" + strings.ReplaceAll(strings.TrimSpace(text), "\r", "") + "\n" }
	return stored.Text != "" && !strings.Contains(lines(r.Text), lines(stored.Text))
}

// isSameRow reports whether a stored review came from the same row of the same file, which may have been renamed.
func isSameRow(stored, r *schema.Review) bool {
	const distinctiveBytes = 40 // many files have a "Great product" in the same row
	switch {
	case stored.Position != r.Position || isOtherProduct(stored, r):
		return false
	case path.Base(stored.Source) != path.Base(r.Source):
		return stored.Text == r.Text && len(r.Text) >= distinctiveBytes
	case stored.Text == "":
		return stored.Title == r.Title
	}
	return !isOtherText(stored, r)
}
