package kafka

import "github.com/twmb/franz-go/pkg/kgo"

// fillerHeader marks a record that carries no event. An erasure writes one to a partition of the embedded broker
// before it deletes the rest.
const fillerHeader = "sentistream-filler"

// Filler returns a record that consumers pass over.
func Filler(topic string, partition int32) *kgo.Record {
	return &kgo.Record{Topic: topic, Partition: partition, Headers: []kgo.RecordHeader{{Key: fillerHeader}}}
}

// HoldsNoEvent reports whether a record is a filler, or a transaction's marker.
func HoldsNoEvent(r *kgo.Record) bool {
	return r.Attrs.IsControl() || len(r.Value) == 0 && len(r.Headers) == 1 && r.Headers[0].Key == fillerHeader
}

// Copy returns a record to publish to the same partition again. Its Identity is that of the original.
func Copy(r *kgo.Record) *kgo.Record {
	identity := kgo.RecordHeader{Key: identityHeader, Value: []byte(Identity(r))}
	return &kgo.Record{
		Topic: r.Topic, Partition: r.Partition, Key: r.Key, Value: r.Value, Timestamp: r.Timestamp,
		Headers: append([]kgo.RecordHeader{identity}, r.Headers...),
	}
}
