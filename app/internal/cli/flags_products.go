package cli

import (
	"context"

	"github.com/spf13/pflag"

	"sentistream/app/internal/sample"
	"sentistream/producers"
)

// productFlags name the catalogue that goes with some reviews.
type productFlags struct {
	producers.ReadOptions
	files, columns []string
}

func (p *productFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&p.files, "products", nil, "load the catalogue from this `FILE` first; repeatable")
	flags.StringArrayVar(&p.columns, "product-column", nil,
		"name one of its columns, as `role=NAME`, such as price=cost; repeatable")
}

func (p *productFlags) validate() (err error) {
	p.Products = true
	if p.Columns, err = parseColumns("--product-column", "price=cost", p.columns); err != nil {
		return err
	}
	return p.Validate()
}

// alone reports whether the catalogue is all that was given.
func (p *productFlags) alone(in *replayFlags, files []string) bool {
	return len(p.files) > 0 && len(files) == 0 && !in.sample && in.Total == 0
}

// open returns nil if there is no catalogue. The sample has its own.
func (p *productFlags) open(ctx context.Context, in *replayFlags) (*producers.Input, error) {
	switch {
	case len(p.files) > 0:
		p.Encoding = in.Encoding
		return producers.Open(ctx, p.files, p.ReadOptions)
	case in.sample:
		return producers.OpenBytes(sample.Name, sample.Products, producers.ReadOptions{Products: true}), nil
	}
	return nil, nil
}
