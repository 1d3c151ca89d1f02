package schema

import (
	"encoding/binary"
	"math"
	"strings"
	"time"
)

// Events are written field by field, in the order of their .avsc files. Writing through goavro's maps
// would take a quarter of a replay's time. The tests hold these bytes to goavro and to fastavro.

func (r *Review) appendTo(b []byte) []byte { return r.appendTail(r.appendHead(b)) }

// A review's fields are in two runs. A scored review has its verdict between them.
func (r *Review) appendHead(b []byte) []byte {
	for _, s := range [...]string{r.ID, r.ProductID, r.ProductTitle, r.UserID, r.Title, r.Text} {
		b = appendString(b, s)
	}
	b = appendNullable(b, unlessZero(r.Time), appendTime)
	b = appendNullable(b, unlessZero(r.Rating), appendFloat)
	b = appendNullable(b, r.HelpfulVotes, appendInt)
	b = appendNullable(b, r.TotalVotes, appendInt)
	b = appendNullable(b, r.Verified, appendBool)
	b = appendNullable(b, r.Vine, appendBool)
	b = appendString(b, r.ReferenceLabel)
	b = appendString(b, r.Source)
	b = binary.AppendVarint(b, r.Position)
	return appendTime(b, r.IngestedAt)
}

func (r *Review) appendTail(b []byte) []byte {
	b = appendString(b, r.SourceKey)
	b = r.Attributes.appendTo(b)
	b = appendTime(b, r.Version.UpdatedAt)
	b = appendBool(b, r.Version.Estimated)
	b = binary.AppendVarint(b, r.Version.Sequence)
	b = binary.AppendVarint(b, r.Version.Generation)
	b = appendBool(b, r.Version.Replaces)
	return appendBool(b, r.Version.Deleted)
}

func (s *ScoredReview) appendTo(b []byte) []byte {
	b = s.appendHead(b)
	b = appendString(b, s.Label)
	b = appendFloat(b, s.Score)
	b = appendInt(b, int32(s.Level))
	b = appendString(b, s.Model)
	b = appendTime(b, s.ScoredAt)
	b = appendString(b, s.Language)
	b = s.Aspects.quotes.appendTo(b)
	b = s.Complaints.quotes.appendTo(b)
	return s.appendTail(b)
}

// A reject quotes bad input, and must itself always be readable.
func (r *Reject) appendTo(b []byte) []byte {
	for _, s := range [...]string{r.ID, r.Stage, r.Reason, r.Source} {
		b = appendString(b, validField(s))
	}
	b = binary.AppendVarint(b, r.Position)
	b = appendString(b, validField(r.ReviewID))
	b = appendString(b, string(r.Payload[:min(len(r.Payload), MaxPayloadBytes)]))
	return appendTime(b, r.RejectedAt)
}

func validField(s string) string {
	return strings.ToValidUTF8(s[:min(len(s), MaxFieldBytes)], "\uFFFD")
}

// appendNullable writes a union of null and one type.
func appendNullable[T any](b []byte, value *T, appendValue func([]byte, T) []byte) []byte {
	if value == nil {
		return appendInt(b, 0)
	}
	return appendValue(appendInt(b, 1), *value)
}

func unlessZero[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}

// Avro's integers are Go's zigzag varints.
func appendInt(b []byte, n int32) []byte { return binary.AppendVarint(b, int64(n)) }

func appendString(b []byte, s string) []byte {
	return append(binary.AppendVarint(b, int64(len(s))), s...)
}

func appendFloat(b []byte, f float32) []byte {
	return binary.LittleEndian.AppendUint32(b, math.Float32bits(f))
}

func appendBool(b []byte, flag bool) []byte {
	if flag {
		return append(b, 1)
	}
	return append(b, 0)
}

func appendTime(b []byte, t time.Time) []byte {
	if t.IsZero() {
		return appendInt(b, 0)
	}
	return binary.AppendVarint(b, t.UnixMilli())
}
