package producers

import (
	"context"

	"sentistream/internal/kafka"
	"sentistream/internal/progress"
)

// ProductCounts say what became of a catalogue's rows.
type ProductCounts struct {
	Products         int64 `json:"products"`
	ProductsRejected int64 `json:"products_rejected"`
}

// PublishProducts sends an Input that was opened with ReadOptions.Products, unpaced. It keeps no checkpoint:
// a product that is sent again replaces itself.
func PublishProducts(ctx context.Context, cluster *kafka.Cluster, in *Input) (ProductCounts, error) {
	r := &Replay{Cluster: cluster}
	bar := progress.FollowOf("loading the catalogue", progress.Products,
		func() (int64, int64) { return r.Counts().Read, in.Expected() })
	defer bar.Stop()
	err := r.Run(ctx, in)
	return ProductCounts{r.Counts().Published, r.Counts().Rejected}, err
}
