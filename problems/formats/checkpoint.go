package formats

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
)

// A checkpoint has a line with its magic and version, a line of JSON, the records of the snapshot in the order of
// their names, and the SHA-256 of all that. The checksum is tested before anything is believed, since a run that
// went on from a damaged state could give a wrong result without any sign of it.

const (
	checkpointMagic   = "entrosdp-checkpoint "
	checkpointVersion = 1
)

// Checkpoint is a stored snapshot, with what it belongs to.
type Checkpoint struct {
	// Problem names the command, and Fingerprint is a hash of its input.
	Problem     string `json:"problem"`
	Fingerprint string `json:"fingerprint"`
	// Settings are the flags that a resumed run must repeat.
	Settings map[string]string  `json:"settings"`
	Snapshot framework.Snapshot `json:"-"`
}

type checkpointHeader struct {
	Checkpoint
	// Records gives their lengths. They follow in the order of their names.
	Records map[string]int `json:"records"`
}

// Write stores the checkpoint, with a checksum.
func (c Checkpoint) Write(w io.Writer) error {
	header := checkpointHeader{Checkpoint: c, Records: map[string]int{}}
	for name, record := range c.Snapshot {
		header.Records[name] = len(record)
	}
	sum := sha256.New()
	out := bufio.NewWriter(io.MultiWriter(w, sum))
	_, _ = fmt.Fprintf(out, "%s%d\n", checkpointMagic, checkpointVersion) // Flush returns the first error
	if err := json.NewEncoder(out).Encode(header); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(c.Snapshot)) {
		_, _ = out.Write(c.Snapshot[name])
	}
	if err := out.Flush(); err != nil {
		return err
	}
	_, err := w.Write(sum.Sum(nil))
	return err
}

// ReadCheckpoint reads such a file whole, and refuses it if any byte has changed.
func ReadCheckpoint(r io.Reader, name string) (*Checkpoint, error) {
	s := &source{Reader: bufio.NewReader(r), name: name}
	if !s.startsWith(checkpointMagic) {
		return nil, s.fault(0, "this is not a checkpoint, or its start is damaged")
	}
	content, err := io.ReadAll(s)
	if err != nil {
		return nil, s.withName(err)
	}
	end := max(0, len(content)-sha256.Size)
	body, storedSum := content[:end], content[end:]
	if sum := sha256.Sum256(body); !bytes.Equal(sum[:], storedSum) {
		return nil, s.fault(0, "the checkpoint is damaged or cut off: its checksum is wrong")
	}
	firstLine, rest, _ := bytes.Cut(body, []byte("\n"))
	version := bytes.TrimPrefix(firstLine, []byte(checkpointMagic))
	if string(version) != fmt.Sprint(checkpointVersion) {
		return nil, s.fault(0, "the checkpoint has version %.20s, and this release reads version %d",
			version, checkpointVersion)
	}
	text, rest, _ := bytes.Cut(rest, []byte("\n"))
	header := checkpointHeader{Checkpoint: Checkpoint{Snapshot: framework.Snapshot{}}}
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, s.fault(2, "the checkpoint is damaged: %v", err)
	}
	for _, record := range slices.Sorted(maps.Keys(header.Records)) {
		length := header.Records[record]
		if length < 0 || length > len(rest) {
			return nil, s.fault(0, "the checkpoint is damaged: its record %q does not fit in it", record)
		}
		header.Snapshot[record] = rest[:length:length]
		rest = rest[length:]
	}
	return &header.Checkpoint, nil
}
