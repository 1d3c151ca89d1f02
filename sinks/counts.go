package sinks

import (
	"sentistream/internal/metrics"
	"sentistream/internal/versions"
	"sentistream/schema"
)

// Counts say what became of the events that a Sink has handled.
type Counts struct {
	// Stored counts new reviews.
	Stored     int64 `json:"stored"`
	Duplicates int64 `json:"duplicates"`
	// Rejected counts those that the sink itself could not use.
	Rejected int64 `json:"rejected"`
	// Erased counts the reviews that were dropped because they have been erased.
	Erased int64 `json:"erased"`
	// Updated, Deleted and Rescored count the stored reviews that were changed.
	Updated  int64 `json:"updated"`
	Deleted  int64 `json:"deleted"`
	Rescored int64 `json:"rescored"`
	// Differing is the part of Duplicates whose content differs from the stored review's.
	Differing int64 `json:"differing"`
}

func (c *Counts) count(outcome versions.Outcome) {
	switch outcome {
	case versions.New:
		c.Stored++
	case versions.Updated:
		c.Updated++
	case versions.Deleted:
		c.Deleted++
	case versions.Rescored:
		c.Rescored++
	case versions.Duplicate:
		c.Duplicates++
	case versions.Differing:
		c.Duplicates++
		c.Differing++
	case versions.Ambiguous:
		c.Rejected++
	}
}

func (c *Counts) add(more Counts) {
	c.Stored += more.Stored
	c.Duplicates += more.Duplicates
	c.Rejected += more.Rejected
	c.Erased += more.Erased
	c.Updated += more.Updated
	c.Deleted += more.Deleted
	c.Rescored += more.Rescored
	c.Differing += more.Differing
}

func (c *Counts) addToMetrics() {
	metrics.Stored.Add(float64(c.Stored))
	metrics.Duplicates.Add(float64(c.Duplicates))
	metrics.Rejects.WithLabelValues(schema.StageSink).Add(float64(c.Rejected))
	metrics.Updated.Add(float64(c.Updated))
	metrics.Deleted.Add(float64(c.Deleted))
	metrics.Rescored.Add(float64(c.Rescored))
}
