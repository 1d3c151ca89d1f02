package versions

import (
	"encoding/binary"
	"encoding/json"
	"maps"
	"math"

	"github.com/cespare/xxhash/v2"

	"sentistream/schema"
)

// ContentHash hashes all that the source says of a review, apart from its id and its version. It equals the column
// content_hash, which ClickHouse computes so that the rows of earlier releases have it too. It can never change.
func ContentHash(r *schema.Review) uint64 {
	var stack [13 * 8]byte
	b := stack[:0]
	for _, text := range [...]string{
		r.ProductID, r.ProductTitle, r.UserID, r.Title, r.Text, r.ReferenceLabel, AttributesJSON(r.Attributes),
	} {
		b = binary.LittleEndian.AppendUint64(b, xxhash.Sum64String(text))
	}
	for _, number := range [...]int64{
		Millis(r.Time), int64(math.Float32bits(r.Rating)),
		votes(r.HelpfulVotes), votes(r.TotalVotes), flag(r.Verified), flag(r.Vine),
	} {
		b = binary.LittleEndian.AppendUint64(b, uint64(number))
	}
	return xxhash.Sum64(b)
}

// AttributesJSON returns the value of the column attributes_json.
func AttributesJSON(a schema.Attributes) string {
	if a.Len() == 0 {
		return "{}"
	}
	text, _ := json.Marshal(maps.Collect(a.All())) // strings cannot fail
	return string(text)
}

const unknown = -1

func votes(n *int32) int64 {
	if n == nil {
		return unknown
	}
	return int64(*n)
}

func flag(b *bool) int64 {
	switch {
	case b == nil:
		return unknown
	case *b:
		return 1
	}
	return 0
}
