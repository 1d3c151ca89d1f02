// Package systemtest tests the sentistream binary from outside, as real processes.
//
// Tests whose names end in OnKafka use the embedded broker, or Apache Kafka if
// SENTISTREAM_TEST_KAFKA_JARS names its jars, as `make test-kafka` does.
package systemtest
