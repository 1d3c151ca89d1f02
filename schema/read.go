package schema

import (
	"encoding/binary"
	"math"
	"time"
	"unicode/utf8"
)

// Events of this version's own schemas are read field by field, as goavro's maps would take a tenth of a whole run's
// time. Whatever is amiss is left for goavro to refuse and explain, and a test holds the two to the same result.

func (r *Review) read(in *reader) {
	r.readHead(in)
	r.readTail(in)
}

func (r *Review) readHead(in *reader) {
	*r = Review{
		ID:           in.text(),
		ProductID:    in.text(),
		ProductTitle: in.text(),
		UserID:       in.text(),
		Title:        in.text(),
		Text:         in.text(),
	}
	if in.present() {
		r.Time = in.time()
	}
	if in.present() {
		r.Rating = in.float()
	}
	r.HelpfulVotes = nullable(in, in.int)
	r.TotalVotes = nullable(in, in.int)
	r.Verified = nullable(in, in.bool)
	r.Vine = nullable(in, in.bool)
	r.ReferenceLabel = in.text()
	r.Source = in.text()
	r.Position = in.long()
	r.IngestedAt = in.time()
}

func (r *Review) readTail(in *reader) {
	r.SourceKey = in.text()
	r.Attributes.read(in)
	r.Version = Version{
		UpdatedAt:  in.time(),
		Estimated:  in.bool(),
		Sequence:   in.long(),
		Generation: in.long(),
		Replaces:   in.bool(),
		Deleted:    in.bool(),
	}
}

func (s *ScoredReview) read(in *reader) {
	s.readHead(in)
	s.Label = in.text()
	s.Score = in.float()
	s.Level = uint8(min(max(in.int(), 0), 255))
	s.Model = in.text()
	s.ScoredAt = in.time()
	s.Language = in.text()
	s.Aspects.quotes.read(in, aspectFormat)
	s.Complaints.quotes.read(in, complaintFormat)
	s.readTail(in)
}

// Rejects are rare.
func (*Reject) read(in *reader) { in.failed = true }

// A reader takes Avro values off the front of rest. Once it has failed, what it returns means nothing.
// An event's strings are all slices of rest, so that they take one allocation together.
type reader struct {
	rest   string
	failed bool
}

func (r *reader) require(ok bool) bool {
	r.failed = r.failed || !ok
	return ok
}

func (r *reader) bytes(n int64) (b string) {
	if r.require(n >= 0 && n <= int64(len(r.rest))) {
		b, r.rest = r.rest[:n], r.rest[n:]
	}
	return b
}

// long refuses a number in more bytes than it needs. Equal lists thus have equal bytes, and compare equal.
func (r *reader) long() int64 {
	if r.rest != "" && r.rest[0] < 0x80 { // most numbers take one byte
		zigzag := int64(r.rest[0])
		r.rest = r.rest[1:]
		return zigzag>>1 ^ -(zigzag & 1)
	}
	n, size := binary.Varint([]byte(r.rest[:min(len(r.rest), binary.MaxVarintLen64)]))
	if r.require(size > 0 && r.rest[size-1] != 0) {
		r.rest = r.rest[size:]
	}
	return n
}

func (r *reader) int() int32 {
	n := r.long()
	r.require(n == int64(int32(n)))
	return int32(n)
}

func (r *reader) text() string {
	b := r.bytes(r.long())
	r.require(utf8.ValidString(b))
	return b
}

func (r *reader) float() float32 {
	if b := r.bytes(4); b != "" {
		return math.Float32frombits(binary.LittleEndian.Uint32([]byte(b)))
	}
	return 0
}

func (r *reader) bool() bool {
	b := r.bytes(1)
	return r.require(b != "" && b[0] <= 1) && b[0] == 1
}

func (r *reader) time() time.Time {
	if millis := r.long(); millis != 0 {
		return time.UnixMilli(millis).UTC()
	}
	return time.Time{}
}

// present reads which side of a union of null and one type follows.
func (r *reader) present() bool {
	branch := r.long()
	return r.require(branch == 0 || branch == 1) && branch == 1
}

func nullable[T any](r *reader, value func() T) *T {
	if r.present() {
		return new(value())
	}
	return nil
}
