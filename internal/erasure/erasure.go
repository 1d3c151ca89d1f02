// Package erasure recognises the reviews that `forget` has erased. Only hashes of their ids are kept.
package erasure

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"time"

	"sentistream/internal/database"
	"sentistream/schema"
)

// The kinds of id that can be erased.
const (
	Review = "review"
	User   = "user"
	// Key is what a source calls a review, where that is not its review_id.
	Key = "key"
)

// A Tombstone stands for one erased id.
type Tombstone struct {
	Kind string
	// Digest is the id's SHA-256.
	Digest [sha256.Size]byte
}

// Of returns the Tombstone for an id.
func Of(kind, id string) Tombstone { return Tombstone{kind, sha256.Sum256([]byte(id))} }

// A Set holds tombstones, each with the time of its latest erasure.
type Set map[Tombstone]time.Time

//go:embed tombstones.sql
var tombstonesSQL string

// Load reads all tombstones.
func Load(ctx context.Context, db *database.DB) (Set, error) {
	var rows []struct {
		Kind     string    `ch:"kind"`
		Digest   string    `ch:"digest"`
		ErasedAt time.Time `ch:"latest"`
	}
	if err := db.Select(database.WithQuorum(ctx), &rows, tombstonesSQL); err != nil {
		return nil, fmt.Errorf("read the erased ids: %w", err)
	}
	set := make(Set, len(rows))
	for _, row := range rows {
		set[Tombstone{row.Kind, [sha256.Size]byte([]byte(row.Digest))}] = row.ErasedAt
	}
	return set, nil
}

func (s Set) has(kind, id string) bool {
	_, found := s[Of(kind, id)]
	return found && id != ""
}

// Covers reports whether an event is an erased review, or a reject that holds one. A review that an erased
// user wrote after the erasure is not covered. A review without a time may be older, and so is covered.
func (s Set) Covers(e schema.Event) bool {
	if len(s) == 0 {
		return false
	}
	switch e := e.(type) {
	case *schema.Review:
		return s.CoversAs(e.ID, e)
	case *schema.ScoredReview:
		return s.Covers(&e.Review)
	case *schema.Reject:
		return s.has(Review, e.ReviewID) || s.Mentions(e.Payload)
	}
	return false
}

// CoversAs is Covers for a review whose id in the table is another than its event's.
func (s Set) CoversAs(id string, r *schema.Review) bool {
	if len(s) == 0 {
		return false
	}
	erasedAt, userErased := s[Of(User, r.UserID)]
	return s.has(Review, id) || s.has(Key, r.SourceKey) || userErased && !r.Time.After(erasedAt)
}
