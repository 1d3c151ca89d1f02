package schema

import (
	"fmt"
	"time"
	"unicode/utf8"
)

// This file fills events from goavro's generic form: those of other schema versions, and those that read.go gave up on.

func (r *Review) take(f *fields) {
	*r = Review{
		ID:             f.text("review_id"),
		ProductID:      f.text("product_id"),
		ProductTitle:   f.text("product_title"),
		UserID:         f.text("user_id"),
		Title:          f.text("title"),
		Text:           f.text("text"),
		Time:           f.time("review_time"),
		Rating:         get[float32](f, "rating"),
		HelpfulVotes:   optional[int32](f, "helpful_votes"),
		TotalVotes:     optional[int32](f, "total_votes"),
		Verified:       optional[bool](f, "verified_purchase"),
		Vine:           optional[bool](f, "vine"),
		ReferenceLabel: f.text("reference_label"),
		Source:         f.text("source"),
		Position:       get[int64](f, "position"),
		IngestedAt:     f.time("ingested_at"),
		SourceKey:      f.text("source_key"),
		Version: Version{
			UpdatedAt:  f.time("updated_at"),
			Estimated:  get[bool](f, "estimated"),
			Sequence:   get[int64](f, "sequence"),
			Generation: get[int64](f, "generation"),
			Replaces:   get[bool](f, "replaces"),
			Deleted:    get[bool](f, "deleted"),
		},
	}
	r.Attributes.take(f)
}

func (s *ScoredReview) take(f *fields) {
	s.Review.take(f)
	s.Label = f.text("label")
	s.Score = get[float32](f, "score")
	s.Level = uint8(min(max(get[int32](f, "level"), 0), 255))
	s.Model = f.text("model")
	s.ScoredAt = f.time("scored_at")
	s.Language = f.text("language")
	s.Aspects.quotes.take(f, aspectFormat)
	s.Complaints.quotes.take(f, complaintFormat)
}

func (r *Reject) take(f *fields) {
	*r = Reject{
		ID:         f.text("reject_id"),
		Stage:      f.text("stage"),
		Reason:     f.text("reason"),
		Source:     f.text("source"),
		Position:   get[int64](f, "position"),
		ReviewID:   f.text("review_id"),
		Payload:    get[[]byte](f, "payload"),
		RejectedAt: f.time("rejected_at"),
	}
}

// fields reads a decoded record by name, whichever version of the schema wrote it: a field that the
// writer lacks takes its default, which is always the zero value, and one that we lack is ignored.
type fields struct {
	values map[string]any
	err    error
}

func lookup[T any](f *fields, name string) (value T, known bool) {
	v := f.values[name]
	if branches, isUnion := v.(map[string]any); isUnion && len(branches) == 1 {
		for _, inner := range branches {
			v = inner
		}
	}
	value, known = v.(T)
	if !known && v != nil {
		f.err = fmt.Errorf("field %s holds %T, not %T; a new schema may add fields but not change their types",
			name, v, value)
	}
	return value, known
}

func get[T any](f *fields, name string) T {
	value, _ := lookup[T](f, name)
	return value
}

func optional[T any](f *fields, name string) *T {
	if value, known := lookup[T](f, name); known {
		return &value
	}
	return nil
}

func (f *fields) text(name string) string {
	s := get[string](f, name)
	if !utf8.ValidString(s) {
		f.err = fmt.Errorf("field %s is not valid UTF-8", name)
	}
	return s
}

func (f *fields) time(name string) time.Time {
	if t := get[time.Time](f, name); t.UnixMilli() != 0 {
		return t
	}
	return time.Time{}
}
