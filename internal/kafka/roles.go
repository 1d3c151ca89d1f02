package kafka

import (
	"slices"
	"strings"
)

// A Role is the part of the pipeline that a process plays. It decides which rights the process needs.
type Role int

// The roles. docs/clusters.md lists the ACLs of each.
const (
	// WholePipeline produces, scores and stores in one process.
	WholePipeline Role = iota
	Producer
	Scorer
	Sink
	// Resender gives rejects back to the topics that they came from.
	Resender
	// Observer only looks at the lag.
	Observer
)

// rights name topics and groups by the operation that a Role needs on them. Read and Write both imply Describe.
type rights struct {
	readTopics, writeTopics, describeTopics []string
	readGroups, describeGroups              []string
}

func (c *Cluster) rights() rights {
	events := []string{c.Raw, c.Scored, c.Rejected, c.Products}
	groups := []string{c.ScorerGroup, c.SinkGroup}
	var schemas []string
	if c.cfg.Registry == nil {
		schemas = []string{c.schemasTopic}
	}
	with := func(topics ...string) []string { return slices.Concat(topics, schemas) }
	switch c.cfg.Role {
	case Producer:
		return rights{writeTopics: with(c.Raw, c.Rejected, c.Products)}
	case Scorer:
		return rights{readTopics: with(c.Raw), writeTopics: with(c.Scored, c.Rejected), readGroups: []string{c.ScorerGroup}}
	case Sink:
		return rights{readTopics: with(c.SinkTopics()...), readGroups: []string{c.SinkGroup}}
	case Resender:
		return rights{writeTopics: events}
	case Observer:
		return rights{describeTopics: events, describeGroups: groups}
	default:
		return rights{readTopics: with(events...), writeTopics: with(events...), readGroups: groups}
	}
}

// topics lists each topic once.
func (r rights) topics() []string {
	topics := slices.Concat(r.readTopics, r.writeTopics, r.describeTopics)
	slices.Sort(topics)
	return slices.Compact(topics)
}

// String is for the hint of an authorization error.
func (r rights) String() string {
	var grants []string
	add := func(grant string, names []string) {
		if len(names) > 0 {
			grants = append(grants, grant+" "+strings.Join(names, ", "))
		}
	}
	add("Read on topics", r.readTopics)
	add("Write on topics", r.writeTopics)
	add("Describe on topics", r.describeTopics)
	add("Read on groups", r.readGroups)
	add("Describe on groups", r.describeGroups)
	return strings.Join(grants, "; ")
}
