package embedded

import (
	"context"

	"sentistream/internal/database"
	"sentistream/internal/kafka"
)

// ReachKafka points a client's Config at the embedded Kafka, which it starts unless another process runs it.
func (d *Dir) ReachKafka(ctx context.Context, cfg *kafka.Config) error {
	addr, err := d.Kafka.Addr(ctx)
	cfg.Brokers, cfg.Dial = []string{addr}, d.Kafka.Dial
	return err
}

// ReachClickHouse does the same for the embedded ClickHouse.
func (d *Dir) ReachClickHouse(ctx context.Context, cfg *database.Config) error {
	addr, err := d.ClickHouse.Addr(ctx)
	if err != nil {
		return err
	}
	cfg.DSN, cfg.Dial = "http://"+addr, d.ClickHouse.Dial
	cfg.Password, err = d.Password()
	return err
}
