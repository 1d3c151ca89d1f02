package producers

import (
	"time"

	"sentistream/producers/internal/columns"
	"sentistream/schema"
)

// An arrival says when a row came, for a source that does not say when the review was changed: the time of its file
// or its message, and its place there. Both are the same when the file or the message is read again.
type arrival struct {
	time  time.Time
	place int64
}

// completeVersion fills in what the row does not say of its version. Without update, a version that is only estimated
// stays zero, so that any later --update can replace the review.
func completeVersion(row *columns.Row, update bool, came arrival) {
	v := &row.Review.Version
	v.Replaces = update
	switch {
	case row.NeedsSequence:
		v.Sequence = came.place
	case !row.HasVersion && update:
		v.UpdatedAt, v.Sequence, v.Estimated = came.time, came.place, true
	}
}

// keepOnlyKeys takes from a delete all that is not needed to find its review, and that may be personal.
func keepOnlyKeys(r *schema.Review) {
	if r.Version.Deleted {
		*r = schema.Review{
			ID: r.ID, SourceKey: r.SourceKey, ProductID: r.ProductID, Source: r.Source, Position: r.Position, Version: r.Version,
		}
	}
}

// orNow returns a time that lies in the past, or else the present.
func orNow(t time.Time) time.Time {
	if now := time.Now(); !schema.ValidTime(t) || t.After(now) {
		t = now
	}
	return t.UTC().Truncate(time.Millisecond)
}
