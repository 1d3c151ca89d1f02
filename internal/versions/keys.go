package versions

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/schema"
)

// An alias is a row of source_keys. It leads from a source's key to a review whose id does not follow from that key.
//
// An alias is saved before its review, so a lookup never misses one. It means nothing until the review is stored.
type alias struct {
	KeyNumber   uint64 `ch:"key_number"`
	Fingerprint uint64 `ch:"fingerprint"`
	ProductID   string `ch:"product_id"`
	ReviewID    string `ch:"review_id"`
}

// KeyNumber is the key itself if that is a number, and otherwise its hash. A database's new keys thus lie together in
// source_keys, and looking them up reads little.
func KeyNumber(key string) uint64 {
	if n, err := strconv.ParseUint(key, 10, 64); err == nil && key[0] != '0' {
		return n
	}
	return xxhash.Sum64String(key)
}

// fingerprint hashes enough beside the key to be sure of a review, even if the key is only a row's number.
func fingerprint(r *schema.Review) uint64 {
	parts := []string{r.SourceKey, r.ProductID, r.UserID, strconv.FormatInt(Millis(r.Time), 10)}
	if r.UserID == "" {
		parts = append(parts, r.Title, r.Text)
	}
	return xxhash.Sum64String(schema.DeriveID(parts...))
}

func needsAliases(r *schema.Review) bool {
	return hasKey(r) && (r.Version.Replaces || !followsFromKey(r.ID, r))
}

func (ix *Index) lookUpAliases(ctx context.Context, db *database.DB, reviews []*schema.Review) error {
	var keys, trusted, fingerprints []uint64
	for _, r := range reviews {
		if !needsAliases(r) {
			continue
		}
		keys = append(keys, KeyNumber(r.SourceKey))
		if r.Version.Replaces {
			trusted = append(trusted, KeyNumber(r.SourceKey))
		} else {
			fingerprints = append(fingerprints, fingerprint(r))
		}
	}
	if len(keys) == 0 {
		return nil
	}
	lookUp := statement("aliases").WithNumbers(keys, trusted, fingerprints)
	found, err := query.Rows[alias](ctx, db, lookUp, nil)
	for _, a := range found {
		ix.aliases[a.KeyNumber] = append(ix.aliases[a.KeyNumber], a)
	}
	return err
}

// aliasesOf returns the aliases with the event's fingerprint. If the event may replace a review, it also returns the
// others with its key and product.
func (ix *Index) aliasesOf(r *schema.Review) (found []alias) {
	if len(ix.aliases) == 0 || !needsAliases(r) {
		return nil
	}
	for _, a := range ix.aliases[KeyNumber(r.SourceKey)] {
		if r.Version.Replaces && !IsOtherProduct(a.ProductID, r) || a.Fingerprint == fingerprint(r) {
			found = append(found, a)
		}
	}
	return found
}

// byAlias returns the id of the review that the event's aliases lead to, or "" if they lead to several.
func (ix *Index) byAlias(r *schema.Review) (id string, found bool) {
	var live, deleted []string
	for _, a := range ix.aliasesOf(r) {
		switch latest := ix.latest[a.ReviewID]; {
		case latest == nil:
		case a.Fingerprint == fingerprint(r):
			return a.ReviewID, true
		case latest.IsLive():
			live = append(live, a.ReviewID)
		default:
			deleted = append(deleted, a.ReviewID)
		}
	}
	switch {
	case len(live) > 0 && slices.Min(live) != slices.Max(live):
		return "", true
	case len(live) > 0:
		return live[0], true
	case len(deleted) > 0:
		return slices.Min(deleted), true
	}
	return "", false
}

// NoteKey gives the review with this id an alias for the event's key, if it needs one. A duplicate gets one too, as an
// earlier release stored no keys.
func (ix *Index) NoteKey(r *schema.Review, id string) {
	if id == "" || !needsAliases(r) || followsFromKey(id, r) && followsFromKey(r.ID, r) {
		return
	}
	latest := ix.latest[id]
	if latest == nil {
		return
	}
	a := alias{KeyNumber(r.SourceKey), fingerprint(r), latest.ProductID, id}
	if !slices.Contains(ix.aliases[a.KeyNumber], a) {
		ix.aliases[a.KeyNumber] = append(ix.aliases[a.KeyNumber], a)
		ix.unsaved = append(ix.unsaved, a)
	}
}

// SaveKeys stores the aliases that have been noted. Call it before storing their reviews.
func (ix *Index) SaveKeys(ctx context.Context, db *database.DB) error {
	if len(ix.unsaved) == 0 {
		return nil
	}
	err := db.Insert(database.WithNewToken(ctx), "source_keys (key_number, fingerprint, product_id, review_id)",
		query.Column(ix.unsaved, func(a alias) uint64 { return a.KeyNumber }),
		query.Column(ix.unsaved, func(a alias) uint64 { return a.Fingerprint }),
		query.Column(ix.unsaved, func(a alias) string { return a.ProductID }),
		query.Column(ix.unsaved, func(a alias) string { return a.ReviewID }))
	if err != nil {
		return fmt.Errorf("store the source's keys: %w", db.Diagnose(err))
	}
	ix.unsaved = nil
	return nil
}
