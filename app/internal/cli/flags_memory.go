package cli

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"sentistream/internal/memory"
	"sentistream/models"
)

// What a classifier takes once it is loaded and at work. They are measured peaks, rounded up.
const (
	linearModelBytes      = 60 * memory.MB
	networkModelBytes     = 130 * memory.MB
	transformerModelBytes = 200 * memory.MB
)

// parseMemoryLimit returns 0 for no limit.
func parseMemoryLimit(text string) (int64, error) {
	switch text {
	case "":
		return memory.CgroupLimit(), nil
	case "none":
		return 0, nil
	}
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes == 0 || bytes > math.MaxInt64 {
		return 0, errors.New("--memory-limit takes a size, such as 1GB or 768MiB, or none")
	}
	return int64(bytes), nil
}

// limitMemory shares the limit out between the parts that a command will start, or refuses a limit that is too small.
func (a *app) limitMemory(cmd *cobra.Command, groups []flagGroup) error {
	limit, err := parseMemoryLimit(a.memoryLimit)
	if err != nil {
		return err
	}
	needs := a.memoryNeeds(cmd, groups)
	budget, err := memory.Divide(limit, needs)
	switch {
	case err != nil && a.memoryLimit == "":
		return fmt.Errorf("the cgroup's limit of %w; raise that limit, or try anyway with --memory-limit none", err)
	case err != nil && needs.Model > linearModelBytes:
		return fmt.Errorf("%w; raise --memory-limit, or use --model linear, which needs less", err)
	case err != nil:
		return fmt.Errorf("%w; raise --memory-limit", err)
	}
	if limit > 0 {
		slog.Debug("limiting memory", "bytes", limit, "heap", budget.Heap, "clickhouse", budget.Engine, "batch", budget.Batch)
	}
	a.onClose(budget.Enforce())
	return nil
}

// memoryNeeds tells from a command's flags what it will start. Any command that uses an embedded service may have
// to host it, even if another process does so now.
func (a *app) memoryNeeds(cmd *cobra.Command, groups []flagGroup) (needs memory.Needs) {
	for _, group := range groups {
		switch group := group.(type) {
		case *clickhouseFlags, clusterFlags, tableFlags:
			needs.Engine = a.clickhouse.dsn == ""
		case topicFlags: // of the command local
			needs.Engine = cmd.Flag("only").Value.String() != "kafka"
			needs.Stages = true
		case *consumerFlags, *replayFlags:
			needs.Stages = true
		case *scoringFlags:
			needs.Model = modelBytes(group.Options)
		}
	}
	return needs
}

// modelBytes takes a model that is not built in to be of DistilBERT's size.
func modelBytes(o models.Options) (bytes int64) {
	for name := range strings.SplitSeq(o.Model, "+") {
		switch {
		case o.OtherLanguages != "" || name != "linear" && name != "compact" && name != "fast":
			return transformerModelBytes
		case name == "linear" && !o.Aspects && !o.Complaints:
			bytes = max(bytes, linearModelBytes)
		default:
			bytes = networkModelBytes
		}
	}
	return bytes
}
