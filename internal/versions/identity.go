package versions

import (
	"strings"

	"sentistream/schema"
)

// A producer gives each review an id from what it has seen of its own input, and released ids never change. So a review
// with a source key may be stored under another id than its event has:
//
//   - Where keys start again for each product, the first review to arrive has the key as its id, and the others a hash
//     of the key and the product. Another order of rows, or another process, would choose another first.
//   - A plain number under "id" is hashed with the text, or with the product and the user. An edit or a delete then
//     comes with a new id. keys.go finds the stored one.
//
// This file matches an event with the stored review, so that neither case loses or doubles a review.

// longKey is the length from which a key is taken to be unique everywhere, and not only within its product.
const longKey = 10

// IsShortKey reports whether a key could be a counter that starts again for each product or each file.
func IsShortKey(key string) bool { return len(key) < longKey }

// WithinProduct returns the id of a review whose key is unique only within its product.
func WithinProduct(key, product string) string { return schema.DeriveID(key, product) }

// followsFromKey reports whether the key and the product are enough to find the id.
func followsFromKey(id string, r *schema.Review) bool {
	return id == r.SourceKey || id == WithinProduct(r.SourceKey, r.ProductID)
}

// hasKey reports whether the event may belong to a review with another id. A rescoring has read the stored id.
func hasKey(r *schema.Review) bool { return r.SourceKey != "" && r.Version.Generation == 0 }

// candidates appends the ids that identify may ask about. The aliases must have been looked up.
func (ix *Index) candidates(ids []string, r *schema.Review) []string {
	ids = append(ids, r.ID)
	if !hasKey(r) {
		return ids
	}
	for _, id := range [...]string{r.SourceKey, WithinProduct(r.SourceKey, r.ProductID)} {
		if id != r.ID {
			ids = append(ids, id)
		}
	}
	for _, a := range ix.aliasesOf(r) {
		ids = append(ids, a.ReviewID)
	}
	return ids
}

// identify returns the id of the review that an event belongs to, or "" if its key fits several.
func (ix *Index) identify(r *schema.Review, contentHash uint64) string {
	if !hasKey(r) || r.ID != r.SourceKey && ix.latest[r.ID] != nil {
		return r.ID
	}
	// Without --update a plain number may be a row's, which other files have too, and so it is not enough.
	trustsKey := r.Version.Replaces || followsFromKey(r.ID, r)
	withinProduct := WithinProduct(r.SourceKey, r.ProductID)
	if trustsKey && ix.latest[withinProduct] != nil {
		return withinProduct
	}
	holder := ix.latest[r.SourceKey]
	if holder != nil {
		isGlobal := r.ID == r.SourceKey && !IsShortKey(r.SourceKey)
		if isGlobal || holder.ContentHash == contentHash || trustsKey && !IsOtherProduct(holder.ProductID, r) {
			return r.SourceKey
		}
	}
	if id, found := ix.byAlias(r); found {
		return id
	}
	if holder != nil && r.ID == r.SourceKey {
		return withinProduct
	}
	return r.ID
}

// IsOtherProduct reports whether a stored review is certainly of another product than r. It allows for a product that
// an earlier release overlooked, took from its title, or stored as 7012.0 for 7012.
func IsOtherProduct(stored string, r *schema.Review) bool {
	return stored != "" && r.ProductID != "" && stored != r.ProductTitle &&
		strings.TrimSuffix(stored, ".0") != strings.TrimSuffix(r.ProductID, ".0")
}
