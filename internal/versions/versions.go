// Package versions decides what an event does to the stored reviews: whether it is new, replaces a review, deletes
// one, or changes nothing. The sink decides with it, and `run` asks it first, to spare the model.
//
// Invariant: of a review's versions, the newest by schema.Version.After is the one that stays, whatever their order
// of arrival. An event that does not ask to replace anything counts only if the review has never been stored.
package versions

import (
	"time"

	"sentistream/schema"
)

// An Outcome is what an event means to the user.
type Outcome int

// The outcomes.
const (
	// New is a review that is not stored, or that comes back after a delete.
	New Outcome = iota
	// Updated is a newer version with other content.
	Updated
	// Deleted removes a stored review.
	Deleted
	// Rescored gives a stored version a new verdict.
	Rescored
	// Duplicate says nothing new about the content.
	Duplicate
	// Differing is a duplicate that was left out although its content differs from the stored review's.
	Differing
	// Ambiguous has a key that several stored reviews share.
	Ambiguous
)

// A Latest is the newest version of a review, which may be a delete.
type Latest struct {
	ProductID, Source string
	Version           schema.Version
	ContentHash       uint64
	// Row is the review's newest row in the table reviews, or nil if it has none.
	Row *Row
}

// IsLive reports whether there is such a version, and it is no delete.
func (l *Latest) IsLive() bool { return l != nil && !l.Version.Deleted }

// A Row is what the version that replaces it takes over.
type Row struct {
	Batch                uint64
	IngestedAt, StoredAt time.Time
	Deleted              bool
}

// A Decision is what to do with one event.
type Decision struct {
	Outcome Outcome
	// Store says that the event becomes the review's latest version. A Duplicate can be a newer version too, and must
	// then be stored, or a version from between the two would win when it came.
	Store bool
	// ID is the review's id in the table, which can differ from the event's; see identity.go.
	ID          string
	ContentHash uint64
	// Before is nil if the review has never been stored.
	Before *Latest
}

// An Index holds what is stored of the reviews of one batch.
type Index struct {
	latest  map[string]*Latest // by id
	aliases map[uint64][]alias // by key number
	unsaved []alias
}

// Decide changes nothing. The review must be one of those that the Index was looked up for.
func (ix *Index) Decide(r *schema.Review) Decision {
	d := Decision{ContentHash: ContentHash(r)}
	if d.ID = ix.identify(r, d.ContentHash); d.ID == "" {
		return Decision{Outcome: Ambiguous}
	}
	d.Before = ix.latest[d.ID]
	d.Store = wins(r.Version, d.ContentHash, d.Before)
	d.Outcome = outcome(r.Version, d)
	return d
}

func wins(v schema.Version, contentHash uint64, before *Latest) bool {
	switch {
	case v.Generation > 0: // it names the version that was read, and so loses to any edit or delete since
		return before.IsLive() && before.ContentHash == contentHash && v.Generation > before.Version.Generation &&
			!v.After(before.Version) && !before.Version.After(v)
	case before == nil:
		return true
	}
	return v.Replaces && v.After(before.Version)
}

func outcome(v schema.Version, d Decision) Outcome {
	wasLive := d.Before.IsLive()
	switch {
	case v.Generation > 0 && d.Store:
		return Rescored
	case v.Deleted && d.Store && wasLive:
		return Deleted
	case v.Generation > 0, v.Deleted, wasLive && d.Before.ContentHash == d.ContentHash:
		return Duplicate
	case d.Store && wasLive:
		return Updated
	case d.Store:
		return New
	case wasLive:
		return Differing
	}
	return Duplicate
}

// Apply makes later decisions take an event into account, and returns its review's latest version.
func (ix *Index) Apply(r *schema.Review, d Decision) *Latest {
	latest := d.Before
	if d.Store {
		latest = &Latest{ProductID: r.ProductID, Source: r.Source, Version: r.Version, ContentHash: d.ContentHash}
		if d.Before != nil {
			latest.Row = d.Before.Row
		}
		if d.Before != nil && r.Version.Deleted {
			latest.ProductID = d.Before.ProductID // a delete may have nothing but a key
		}
		ix.latest[d.ID] = latest
	}
	ix.NoteKey(r, d.ID)
	return latest
}

// Latest returns the newest version of the review with this id, or nil.
func (ix *Index) Latest(id string) *Latest { return ix.latest[id] }
