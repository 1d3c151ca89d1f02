package producers

import (
	"github.com/cespare/xxhash/v2"

	"sentistream/producers/internal/columns"
)

// rememberedRows is how many of the latest ids are remembered, at least. Twice as many may be, in about 18 MB.
const rememberedRows = 200_000

// A fingerprint has hashes of a row's parts: enough to tell how two rows with the same id differ.
type fingerprint struct {
	product     uint32 // 0 if the row has none
	identifiers uint32
	content     uint32
	user        uint32
	layout      uint16
	text        uint16
}

func fingerprintOf(row *columns.Row) fingerprint {
	f := fingerprint{
		identifiers: uint32(row.Identifiers >> 32),
		content:     uint32(row.Content >> 32),
		layout:      uint16(row.Layout),
	}
	if row.Review.ProductID != "" {
		f.product = uint32(xxhash.Sum64String(row.Review.ProductID)) | 1
	}
	if row.SourceID != "" { // any other id is made from the text
		f.text = uint16(xxhash.Sum64String(row.Review.Text))
		f.user = uint32(xxhash.Sum64String(row.Review.UserID))
	}
	return f
}

func (f fingerprint) isOtherProduct(other fingerprint) bool {
	return f.product != other.product && f.product != 0 && other.product != 0
}

func (f fingerprint) hasOtherIdentifiers(other fingerprint) bool {
	return f.layout == other.layout && f.identifiers != other.identifiers
}

// seenRows remembers the first row that had each id, in bounded memory. When the newer of its two maps is full,
// the older one is emptied and takes its place. The zero value is ready to use.
type seenRows struct {
	newer, older map[uint64]fingerprint // by a hash of the id
}

// findOrAdd returns the row that first had an id. If there is none, this row becomes that row.
func (s *seenRows) findOrAdd(id string, this fingerprint) (first fingerprint, found bool) {
	key := xxhash.Sum64String(id)
	if first, found = s.newer[key]; found {
		return first, true
	}
	if first, found = s.older[key]; found {
		this = first // an id that keeps coming is never forgotten
	}
	if len(s.newer) == rememberedRows {
		clear(s.older)
		s.newer, s.older = s.older, s.newer
	}
	if s.newer == nil {
		s.newer = map[uint64]fingerprint{}
	}
	s.newer[key] = this
	return first, found
}

// hasForProduct reports whether the review's id was first seen with the review's own product.
func (s *seenRows) hasForProduct(row *columns.Row) bool {
	key := xxhash.Sum64String(row.Review.ID)
	first, found := s.newer[key]
	if !found {
		first, found = s.older[key]
	}
	return found && first.product == fingerprintOf(row).product
}
