package cli

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// journal is the file in which the leaves of a proof gather, until they go into the certificate.
// It implements maxcut.Journal.
type journal struct {
	file *os.File
	// size and checksum are those of the leaves of this run. An older run's may follow, until the first is added.
	size     int64
	checksum uint32
	// lasts says that a later run may need the file.
	lasts bool
}

// openJournal puts it beside the checkpoint, if there is one, and else on the disk of the certificate.
func openJournal(certificate, checkpoint string) (*journal, error) {
	j := &journal{lasts: checkpoint != "" && atomicfile.ScratchDir(checkpoint) != ""}
	var err error
	if j.lasts {
		j.file, err = os.OpenFile(checkpoint+".leaves", os.O_RDWR|os.O_CREATE, 0o666)
	} else {
		j.file, err = os.CreateTemp(atomicfile.ScratchDir(certificate), "entrosdp-*.leaves")
	}
	if err != nil {
		return nil, fmt.Errorf("the leaves of the proof need a file: %w", err)
	}
	if !j.lasts {
		// Then not even a kill leaves it behind. Where that is not allowed, close tries again.
		_ = os.Remove(j.file.Name())
	}
	return j, nil
}

// Write adds text that is whole, or nothing.
func (j *journal) Write(text []byte) (int, error) {
	if _, err := j.file.WriteAt(text, j.size); err != nil {
		return 0, fmt.Errorf("writing the leaves of the proof: %w", err)
	}
	j.size += int64(len(text))
	j.checksum = crc32.Update(j.checksum, crc32.IEEETable, text)
	return len(text), nil
}

func (j *journal) Append(leaf *proof.Leaf) error { return formats.WriteLeaf(j, leaf) }

func (j *journal) Mark() ([]byte, error) {
	return fmt.Append(nil, j.size, j.checksum), cmp.Or(j.file.Truncate(j.size), j.file.Sync())
}

func (j *journal) Rewind(mark []byte) error {
	var size int64
	var checksum uint32
	if _, err := fmt.Sscan(string(mark), &size, &checksum); err != nil {
		return errors.New("it was saved without --certificate")
	}
	hash := crc32.NewIEEE()
	if _, err := io.CopyN(hash, io.NewSectionReader(j.file, 0, size), size); err != nil || hash.Sum32() != checksum {
		return fmt.Errorf("%s does not have its leaves", j.file.Name())
	}
	j.size, j.checksum = size, checksum
	return nil
}

func (j *journal) reader() io.Reader { return io.NewSectionReader(j.file, 0, j.size) }

func (j *journal) close() {
	if j == nil {
		return
	}
	info, err := j.file.Stat()
	_ = j.file.Close() // all that matters has been synced or read back
	if !j.lasts || err == nil && info.Size() == 0 {
		_ = os.Remove(j.file.Name())
	}
}
