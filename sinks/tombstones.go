package sinks

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"sentistream/internal/database"
	"sentistream/internal/erasure"
	"sentistream/internal/query"
	"sentistream/internal/retry"
	"sentistream/internal/versions"
)

// An Erasure names reviews to remove for good: by their own ids or their source's keys, and by their authors' ids.
//
// It is carried out in two parts. Record writes a tombstone for each id, and from then on sinks drop those
// reviews. FinishErasures then removes all that the tombstones cover. Each of its steps can be repeated, by any
// process and at any time, so a sink finishes an erasure that was interrupted.
type Erasure struct {
	Reviews, Users []string
}

// ErasureCounts say what an Erasure covers.
type ErasureCounts struct {
	Reviews  int `json:"reviews"`
	Products int `json:"products"`
	Rejects  int `json:"rejects"`
}

// A namedReview is a stored review that an Erasure may name.
type namedReview struct {
	ID      string `ch:"review_id"`
	Key     string `ch:"source_key"`
	Product string `ch:"product_id"`
	User    string `ch:"user_id"`
	// KeyNumbers are those that lead to it in source_keys.
	KeyNumbers []uint64 `ch:"key_numbers"`
}

// A reach is what an Erasure comes to.
type reach struct {
	ids      map[string][]string // to get a tombstone, by kind
	products map[string]string   // of the stored reviews that are covered, by id
}

// Preview counts the stored rows that would be removed.
func (e Erasure) Preview(ctx context.Context, db *database.DB) (ErasureCounts, error) {
	r, err := e.resolve(ctx, db)
	if err != nil {
		return ErasureCounts{}, err
	}
	tombstones, products := erasure.Set{}, map[string]bool{}
	for kind, ids := range r.ids {
		for _, id := range ids {
			tombstones[erasure.Of(kind, id)] = time.Now()
		}
	}
	for id, product := range r.products {
		tombstones[erasure.Of(erasure.Review, id)] = time.Now()
		products[product] = true
	}
	delete(products, "")
	rejected, err := coveredRejects(ctx, db, tombstones)
	return ErasureCounts{Reviews: len(r.products), Products: len(products), Rejects: len(rejected)}, err
}

// Record writes the tombstones, all at once. Call FinishErasures next.
func (e Erasure) Record(ctx context.Context, db *database.DB) error {
	r, err := e.resolve(ctx, db)
	if err != nil {
		return err
	}
	var kinds, digests []string
	var hashes []uint64
	for kind, ids := range r.ids {
		for _, id := range ids {
			digest := erasure.Of(kind, id).Digest
			kinds = append(kinds, kind)
			hashes = append(hashes, xxhash.Sum64String(id))
			digests = append(digests, string(digest[:]))
		}
	}
	// An earlier release's sink that saw a tombstone could subtract the review in its own way.
	if err := fenceOutEarlierSinks(ctx, db); err != nil {
		return err
	}
	if err := db.Insert(consistent(ctx, rand.Text()), "erasures (kind, hash, digest)", kinds, hashes,
		digests); err != nil {
		return fmt.Errorf("record the erasure: %w", db.Diagnose(err))
	}
	return nil
}

// resolve takes each of Reviews for a review_id if a review has or had it, and otherwise for a source's key too.
func (e Erasure) resolve(ctx context.Context, db *database.DB) (reach, error) {
	if slices.Contains(e.Reviews, "") || slices.Contains(e.Users, "") {
		return reach{}, retry.Permanent(
			errors.New("an empty id cannot be erased, as it stands for every review that has none"))
	}
	earlier, err := erasure.Load(ctx, db)
	if err != nil {
		return reach{}, db.Diagnose(err)
	}
	stored, err := e.findStored(ctx, db)
	if err != nil {
		return reach{}, err
	}
	r := reach{
		ids:      map[string][]string{erasure.Review: slices.Clone(e.Reviews), erasure.User: e.Users},
		products: map[string]string{},
	}
	for _, user := range e.Users {
		maps.Copy(r.products, stored.byUser[user])
	}
	for _, name := range e.Reviews {
		maps.Copy(r.products, stored.byID[name])
		if _, wasErased := earlier[erasure.Of(erasure.Review, name)]; wasErased || stored.byID[name] != nil {
			continue
		}
		withKey := stored.byKey[versions.KeyNumber(name)]
		ids := slices.Sorted(maps.Keys(withKey))
		if slices.ContainsFunc(ids, func(id string) bool { return withKey[id] != withKey[ids[0]] }) {
			return reach{}, retry.Permanent(fmt.Errorf("%d reviews of different products have the key %.40q, so nothing was "+
				"erased; name the one that you mean by its review_id, such as %s of product %.40q",
				len(ids), name, ids[0], withKey[ids[0]]))
		}
		maps.Copy(r.products, withKey)
		r.ids[erasure.Review] = append(r.ids[erasure.Review], ids...)
		r.ids[erasure.Key] = append(r.ids[erasure.Key], name)
	}
	return r, nil
}

// namedReviews has the products of stored reviews by their ids, under each of the names that a review goes by.
type namedReviews struct {
	byID, byUser map[string]map[string]string
	byKey        map[uint64]map[string]string
}

// findStored sends only numbers to ClickHouse, and so to its logs.
func (e Erasure) findStored(ctx context.Context, db *database.DB) (namedReviews, error) {
	found := namedReviews{map[string]map[string]string{}, map[string]map[string]string{}, map[uint64]map[string]string{}}
	named := statement("erase_named").WithNumbers(
		query.Column(e.Reviews, versions.KeyNumber),
		query.Column(e.Reviews, xxhash.Sum64String),
		query.Column(e.Users, xxhash.Sum64String))
	for r, err := range query.Stream[namedReview](consistent(ctx, ""), db, named, nil) {
		if err != nil {
			return found, err
		}
		file(found.byID, r.ID, r)
		file(found.byUser, r.User, r)
		for _, number := range append(r.KeyNumbers, versions.KeyNumber(r.Key)) {
			file(found.byKey, number, r)
		}
	}
	return found, nil
}

func file[Name comparable](products map[Name]map[string]string, name Name, r namedReview) {
	if products[name] == nil {
		products[name] = map[string]string{}
	}
	products[name][r.ID] = r.Product
}
