package chdb

import (
	"cmp"
	"maps"
	"runtime"
	"strconv"

	"sentistream/internal/memory"
)

// bytesPerThread is what a thread of a query may hold: a block of text, and its part of an aggregation.
const bytesPerThread = 96 * memory.MB

// withMemorySettings adds the settings that keep the engine's memory flat, and within its share of a limit. A
// statement's own settings take precedence.
func withMemorySettings(own map[string]string) map[string]string {
	numbers := map[string]int64{
		"merge_tree": 1, // the engine reads the section only if its name has a value too
		// A merge holds a block of each of its parts, and buffers for each column that it reads or writes.
		"merge_tree.max_parts_to_merge_at_once": 10,
		"merge_tree.merge_max_block_size":       2048,
		"merge_tree.max_compress_block_size":    256 << 10,
		// A batch of reviews is then one file to write and sync, and not two with their buffers for each column.
		"merge_tree.min_bytes_for_wide_part": 32 << 20,
		// Reading in order, as an export does, holds a block of each part, and by default reads far ahead in each.
		// A block of the default size is 40 MB of reviews.
		"max_block_size":              4096,
		"read_in_order_use_buffering": 0,
	}
	settings := map[string]string{}
	if share := memory.Current().Engine; share > 0 {
		maps.Copy(numbers, settingsWithin(share))
		maps.Copy(settings, frugalSettings)
	}
	for name, number := range numbers {
		settings[name] = cmp.Or(settings[name], strconv.FormatInt(number, 10))
	}
	maps.Copy(settings, own)
	return settings
}

// frugalSettings give up a little speed for memory.
var frugalSettings = map[string]string{
	// The engine's limit also counts pages that its allocator has yet to give back.
	"memory_worker_period_ms":                          "20",
	"memory_worker_purge_total_memory_threshold_ratio": "0.6",
	"memory_worker_purge_dirty_pages_threshold_ratio":  "0.05",
	// The compiler's own code would become resident.
	"compile_expressions":           "0",
	"compile_aggregate_expressions": "0",
	"compile_sort_description":      "0",
	// Reading in order holds a buffer for each column of each part, and the default method holds two.
	"local_filesystem_read_method":         "pread",
	"max_read_buffer_size_local_fs":        "32768",
	"max_block_size":                       "1024",
	"aggregation_in_order_max_block_bytes": "4000000",
}

func settingsWithin(share int64) map[string]int64 {
	return map[string]int64{
		"max_server_memory_usage": share,
		// Otherwise the engine would count the whole cgroup's use, with Go's and the model's, against its own share.
		"memory_worker_use_cgroup":                 0,
		"merges_mutations_memory_usage_soft_limit": share / 4,

		"mark_cache_size":                share / 32,
		"primary_index_cache_size":       share / 32,
		"index_mark_cache_size":          share / 64,
		"query_condition_cache_size":     share / 64,
		"compiled_expression_cache_size": share / 64,

		"max_threads":                        min(max(share/bytesPerThread, 1), int64(runtime.GOMAXPROCS(0))),
		"max_bytes_before_external_group_by": share / 4,
		"max_bytes_before_external_sort":     share / 4,
	}
}
