package schema

import (
	"errors"
	"time"
)

// A Version places one state of a review among its others. The zero value is the oldest, and replaces nothing.
type Version struct {
	// UpdatedAt orders a review's versions.
	UpdatedAt time.Time
	// Estimated says that the source gave no update time, so UpdatedAt is that of the file or the message.
	Estimated bool
	// Sequence orders versions with the same UpdatedAt.
	Sequence int64
	// Generation counts how often this version has been scored again. Above 0, the event only gives a stored
	// version a new verdict.
	Generation int64
	// Replaces lets this version replace an older one. Otherwise the first to be stored stays.
	Replaces bool
	// Deleted says that this version deletes the review. It has no text, and gets no verdict.
	Deleted bool
}

// After reports whether v is newer than another version. At the same time and sequence, a delete is the newer.
func (v Version) After(other Version) bool {
	if order := v.UpdatedAt.Truncate(time.Millisecond).Compare(other.UpdatedAt.Truncate(time.Millisecond)); order != 0 {
		return order > 0
	}
	if v.Sequence != other.Sequence {
		return v.Sequence > other.Sequence
	}
	return v.Deleted && !other.Deleted
}

func (v Version) validate() error {
	switch {
	case v.Generation < 0:
		return errors.New("generation is negative")
	case v.Deleted && (!v.Replaces || v.Generation > 0):
		return errors.New("an event with deleted set must have replaces set, and no generation")
	}
	return checkTime("updated_at", v.UpdatedAt)
}
