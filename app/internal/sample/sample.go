// Package sample holds reviews for trying sentistream out. They are model-written, about products that do not exist,
// and their reviewers' ids are drawn at random.
package sample

import _ "embed"

// Name is the source that the sample's reviews are stored with.
const Name = "model-written sample"

// Reviews is the sample, as JSON lines.
//
//go:embed reviews.jsonl
var Reviews []byte

// Products is their catalogue, as JSON lines.
//
//go:embed products.jsonl
var Products []byte
