package schema

import (
	"context"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/linkedin/goavro/v2"

	"sentistream/schema/avrolayout"
)

// ErrInvalid marks bytes that will never decode, however often they are tried.
var ErrInvalid = errors.New("invalid event")

// An Event is a *Review, a *ScoredReview, a *Product or a *Reject.
type Event interface {
	// Schema returns the Avro schema that the event is written with.
	Schema() string
	Validate() error

	kind() *kind
	appendTo([]byte) []byte
	read(*reader)
	take(*fields)
}

// A Directory holds schemas that this program was not built with. Its methods return an error that
// wraps ErrInvalid if there is no such schema; any other error is an outage.
type Directory interface {
	// ByFingerprint finds the schema of a single-object encoding.
	ByFingerprint(ctx context.Context, fingerprint uint64) (string, error)
	// ByID finds the schema of a message in the Confluent wire format.
	ByID(ctx context.Context, id int) (string, error)
}

type kind struct {
	codec        *codec
	fingerprints []uint64
	// earlier holds the released versions, which are read without a Directory.
	earlier []*kind
}

var (
	//go:embed review.v1.avsc
	reviewSchemaV1 string
	//go:embed review.v2.avsc
	reviewSchema string
	//go:embed scored_review.v1.avsc
	scoredSchemaV1 string
	//go:embed scored_review.v2.avsc
	scoredSchemaV2 string
	//go:embed scored_review.v3.avsc
	scoredSchema string
	//go:embed reject.v1.avsc
	rejectSchema string

	reviewKind = newKind(reviewSchema, newKind(reviewSchemaV1))
	scoredKind = newKind(scoredSchema, newKind(scoredSchemaV2), newKind(scoredSchemaV1))
	rejectKind = newKind(rejectSchema)
)

// maxDecodedBytes bounds what goavro may allocate for one event, whatever counts the bytes on the wire claim.
const maxDecodedBytes = 16 << 20

// A codec decodes the events of one schema.
type codec struct {
	avro   *goavro.Codec
	layout *avrolayout.Layout
}

func newCodec(schema string) (*codec, error) {
	layout, err := avrolayout.Parse(schema)
	if err != nil {
		return nil, err
	}
	avro, err := goavro.NewCodec(schema)
	return &codec{avro, layout}, err
}

// decode returns a record in goavro's generic form.
func (c *codec) decode(body []byte) (map[string]any, error) {
	if err := c.layout.Check(body, maxDecodedBytes); err != nil {
		return nil, err
	}
	native, rest, err := c.avro.NativeFromBinary(body)
	if err == nil && len(rest) > 0 {
		err = fmt.Errorf("%d bytes follow the record", len(rest))
	}
	values, _ := native.(map[string]any)
	return values, err
}

func newKind(schema string, earlier ...*kind) *kind {
	codec, err := newCodec(schema)
	if err != nil {
		panic(err)
	}
	return &kind{codec: codec, fingerprints: Fingerprints(schema), earlier: earlier}
}

// version returns the codec of this kind or an earlier one, or nil if none has the fingerprint.
func (k *kind) version(fingerprint uint64) *codec {
	if slices.Contains(k.fingerprints, fingerprint) {
		return k.codec
	}
	for _, earlier := range k.earlier {
		if codec := earlier.version(fingerprint); codec != nil {
			return codec
		}
	}
	return nil
}

var wrappedPrimitive = regexp.MustCompile(`\{"type":("[a-z]+")\}`)

// Fingerprints returns those that writers give a schema, or none if it is not Avro. The first is the
// specification's. The second is goavro's, whose canonical form leaves a logical type as {"type":"long"}
// where the specification has "long"; other clients would not recognise it.
func Fingerprints(schema string) []uint64 {
	codec, err := goavro.NewCodec(schema)
	if err != nil {
		return nil
	}
	canonical, err := goavro.NewCodec(wrappedPrimitive.ReplaceAllString(codec.CanonicalSchema(), "$1"))
	if err != nil {
		return []uint64{codec.Rabin}
	}
	return []uint64{canonical.Rabin, codec.Rabin}
}

func (*Review) kind() *kind       { return reviewKind }
func (*ScoredReview) kind() *kind { return scoredKind }
func (*Reject) kind() *kind       { return rejectKind }

// Schema returns the text of review.v2.avsc.
func (*Review) Schema() string { return reviewSchema }

// Schema returns the text of scored_review.v3.avsc.
func (*ScoredReview) Schema() string { return scoredSchema }

// Schema returns the text of reject.v1.avsc.
func (*Reject) Schema() string { return rejectSchema }

// The two framings: Avro's single-object encoding, and Confluent's.
const (
	singleObjectMagic  = "\xC3\x01"
	singleObjectHeader = len(singleObjectMagic) + 8
	confluentMagic     = 0
	confluentHeader    = 1 + 4
)

// Append appends e to buf in Avro's single-object encoding.
func Append(buf []byte, e Event) []byte {
	return e.appendTo(binary.LittleEndian.AppendUint64(append(buf, singleObjectMagic...), e.kind().fingerprints[0]))
}

// AppendConfluent appends e to buf in the Confluent wire format, given a registry's id for its schema.
func AppendConfluent(buf []byte, id int, e Event) []byte {
	return e.appendTo(binary.BigEndian.AppendUint32(append(buf, confluentMagic), uint32(id)))
}

// A Decoder reads events in either framing, written with any version of their schema.
// It is safe for concurrent use. The zero value knows only this program's own schemas.
type Decoder struct {
	Directory Directory
	codecs    sync.Map // by header
}

// Decode fills e from data and validates it. An error that does not wrap ErrInvalid is the Directory's outage.
func (d *Decoder) Decode(ctx context.Context, data []byte, e Event) error {
	codec, body, err := d.writer(ctx, data, e.kind())
	if err != nil {
		return err
	}
	if codec == e.kind().codec {
		r := reader{rest: string(body)}
		e.read(&r)
		if !r.failed && len(r.rest) == 0 && e.Validate() == nil {
			return nil
		}
	}
	values, err := codec.decode(body)
	if err != nil {
		return fmt.Errorf("%w: damaged Avro: %w", ErrInvalid, err)
	}
	f := fields{values: values}
	e.take(&f)
	if f.err == nil {
		f.err = e.Validate()
	}
	if f.err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, f.err)
	}
	return nil
}

// writer returns the codec that wrote data, and the record without its header.
func (d *Decoder) writer(ctx context.Context, data []byte, own *kind) (*codec, []byte, error) {
	var (
		header int
		name   string
		find   func() (string, error)
	)
	switch {
	case len(data) == 0:
		return nil, nil, fmt.Errorf("%w: the message has no value (a tombstone)", ErrInvalid)
	case len(data) >= singleObjectHeader && string(data[:2]) == singleObjectMagic:
		fingerprint := binary.LittleEndian.Uint64(data[2:])
		if codec := own.version(fingerprint); codec != nil {
			return codec, data[singleObjectHeader:], nil
		}
		header = singleObjectHeader
		name = fmt.Sprintf("schema with fingerprint %016x", fingerprint)
		find = func() (string, error) { return d.Directory.ByFingerprint(ctx, fingerprint) }
	case len(data) >= confluentHeader && data[0] == confluentMagic:
		id := int(binary.BigEndian.Uint32(data[1:]))
		if id == 0 || id > math.MaxInt32 { // a registry's answer to these would look like an outage
			return nil, nil, fmt.Errorf("%w: no schema can have the id %d", ErrInvalid, id)
		}
		header = confluentHeader
		name = fmt.Sprintf("schema with id %d", id)
		find = func() (string, error) { return d.Directory.ByID(ctx, id) }
	default:
		return nil, nil, fmt.Errorf("%w: neither Avro's single-object encoding nor the Confluent wire format", ErrInvalid)
	}
	if cached, ok := d.codecs.Load(name); ok {
		return cached.(*codec), data[header:], nil
	}
	if d.Directory == nil {
		return nil, nil, fmt.Errorf("%w: unknown %s", ErrInvalid, name)
	}
	text, err := find()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	found, err := newCodec(text)
	if err != nil {
		return nil, nil, fmt.Errorf("%w: %s cannot be used: %w", ErrInvalid, name, err)
	}
	d.codecs.Store(name, found)
	return found, data[header:], nil
}
