package kafka

import (
	"fmt"
	"strings"
	"time"
)

// A Load says how a member of a group spent its last few seconds. It travels in the metadata of the member's commits.
// Whoever may see the lag can thus read it, with no topic or connection of its own.
type Load struct {
	// At is by the member's clock, and zero if the member has told no load.
	At time.Time
	// Busy is the share of the time in which it had a batch. Waiting is the share of that time in which it waited for
	// ClickHouse. Full is the share of its batches that were as large as they may be.
	Busy, Waiting, Full float64
	// Rate is in events a second, and Batch is the mean size of a batch.
	Rate, Batch float64
	// Capacity is its rate when its batches were last full, or 0 if they never were.
	Capacity float64
}

const loadPrefix = "load:"

// Before puts the Load in front of a commit's stamp.
func (l Load) Before(stamp string) string {
	return fmt.Sprintf("%s%d,%.2f,%.2f,%.2f,%.4g,%.4g,%.4g %s",
		loadPrefix, l.At.UnixMilli(), l.Busy, l.Waiting, l.Full, l.Rate, l.Batch, l.Capacity, stamp)
}

// cutLoad undoes Before.
func cutLoad(metadata string) (l Load, stamp string) {
	figures, hasLoad := strings.CutPrefix(metadata, loadPrefix)
	if !hasLoad {
		return l, metadata
	}
	figures, stamp, _ = strings.Cut(figures, " ")
	var millis int64
	_, err := fmt.Sscanf(figures, "%d,%g,%g,%g,%g,%g,%g",
		&millis, &l.Busy, &l.Waiting, &l.Full, &l.Rate, &l.Batch, &l.Capacity)
	if sum := l.Busy + l.Waiting + l.Full + l.Rate + l.Batch + l.Capacity; err != nil || !(sum >= 0 && sum < 1e15) {
		return Load{}, stamp
	}
	l.At = time.UnixMilli(millis)
	return l, stamp
}
