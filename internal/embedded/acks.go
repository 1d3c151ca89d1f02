package embedded

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// ownClientID marks the broker's requests to itself, which are answered before the broker is ready for others.
const ownClientID = "sentistream-broker"

// A syncingListener holds each of kfake's replies back until the files that its request changed are on disk.
//
// kfake's own SyncWrites syncs two files for each partition of a request, one after the other, while every other
// client waits. It also ignores a failed sync, and never syncs a folder.
type syncingListener struct {
	net.Listener
	files *brokerFiles
	ready chan struct{}
}

func (l syncingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &syncingConn{Conn: conn, files: l.files, ready: l.ready, asked: map[int32]header{}}, nil
}

type syncingConn struct {
	net.Conn
	files *brokerFiles
	ready chan struct{}

	unread    []byte // the start of the current request, which has been looked at
	remaining int    // the bytes of that request that are still in the socket

	mu    sync.Mutex
	asked map[int32]header // the unanswered requests, by correlation id
}

type header struct {
	key     kmsg.Key
	version int16
	arrived time.Time
}

func (c *syncingConn) Read(p []byte) (n int, err error) {
	if len(c.unread) == 0 && c.remaining == 0 {
		if err := c.readHeader(); err != nil {
			return 0, err
		}
	}
	if len(c.unread) > 0 {
		n = copy(p, c.unread)
		c.unread = c.unread[n:]
		return n, nil
	}
	n, err = c.Conn.Read(p[:min(len(p), c.remaining)])
	c.remaining -= n
	return n, err
}

func (c *syncingConn) readHeader() error {
	const sizeBytes, headerBytes = 4, 10 + len(ownClientID) // key, version, correlation id and client id
	start := make([]byte, sizeBytes, sizeBytes+headerBytes)
	if _, err := io.ReadFull(c.Conn, start); err != nil {
		return err
	}
	size := int(binary.BigEndian.Uint32(start))
	start = start[:sizeBytes+min(size, headerBytes)]
	if _, err := io.ReadFull(c.Conn, start[sizeBytes:]); err != nil {
		return err
	}
	c.unread, c.remaining = start, sizeBytes+size-len(start)

	fields := kbin.Reader{Src: start[sizeBytes:]}
	h := header{key: kmsg.Key(fields.Int16()), version: fields.Int16(), arrived: time.Now()}
	correlation := fields.Int32()
	if kmsg.RequestForKey(int16(h.key)) == nil { // kfake would panic
		return fmt.Errorf("request of the unknown kind %d", h.key)
	}
	if client := fields.NullableString(); client == nil || *client != ownClientID {
		<-c.ready
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.asked[correlation] = h
	return nil
}

// Write takes one whole reply. After an error kfake closes the connection, so the client is never acknowledged.
func (c *syncingConn) Write(reply []byte) (int, error) {
	fields := kbin.Reader{Src: reply[4:]}
	correlation := fields.Int32()
	c.mu.Lock()
	h := c.asked[correlation]
	for id := range c.asked {
		if id-correlation <= 0 { // replies come in order, and a produce with acks=0 gets none
			delete(c.asked, id)
		}
	}
	c.mu.Unlock()
	if err := c.syncFor(h, fields); err != nil {
		return 0, err
	}
	return c.Conn.Write(reply)
}

func (c *syncingConn) syncFor(h header, reply kbin.Reader) error {
	switch h.key {
	case kmsg.Produce:
		produced := kmsg.ProduceResponse{Version: h.version}
		if produced.IsFlexible() {
			kmsg.SkipTags(&reply)
		}
		if err := produced.ReadFrom(reply.Src); err != nil {
			return err
		}
		return c.files.syncProduced(&produced)
	case kmsg.OffsetCommit:
		return c.files.syncCommits()
	case kmsg.CreateTopics, kmsg.DeleteTopics, kmsg.CreatePartitions, kmsg.DeleteRecords, kmsg.AlterConfigs,
		kmsg.IncrementalAlterConfigs, kmsg.DeleteGroups, kmsg.OffsetDelete, kmsg.EndTxn:
		return c.files.syncChanged(h.arrived)
	}
	return nil
}
