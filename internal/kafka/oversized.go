package kafka

import (
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/schema"
)

// MaxBatchBytes bounds a record batch after decompression. A broker limits only the compressed size, usually to 1 MB.
const MaxBatchBytes = 64 << 20

// oversizedHeader marks a record that stands in for a batch over that limit.
const oversizedHeader = "sentistream-oversized"

// SkipOversized moves a consumer past a batch that is too large. It returns one record to handle in the batch's place,
// which becomes a reject. It must be called between a poll and AllowRebalance.
//
// No earlier record is skipped: the client reports such a batch only once it has returned all records before it.
func SkipOversized(client *kgo.Client, batch *kgo.ErrDecompressTooLarge) *kgo.Record {
	client.SetOffsets(map[string]map[int32]kgo.EpochOffset{
		batch.Topic: {batch.Partition: {Epoch: batch.Epoch, Offset: batch.NextOffset}},
	})
	return &kgo.Record{
		Topic: batch.Topic, Partition: batch.Partition, Offset: batch.NextOffset - 1, LeaderEpoch: batch.Epoch,
		Headers: []kgo.RecordHeader{{Key: oversizedHeader, Value: fmt.Append(nil, batch.Offset)}},
	}
}

func checkNotOversized(r *kgo.Record) error {
	if len(r.Value) > 0 || len(r.Headers) != 1 || r.Headers[0].Key != oversizedHeader {
		return nil
	}
	return fmt.Errorf("%w: the batch from offset %.20s to %d expands over the limit of %d MiB, and was not read; "+
		"send its messages again in smaller batches", schema.ErrInvalid, r.Headers[0].Value, r.Offset, MaxBatchBytes>>20)
}
