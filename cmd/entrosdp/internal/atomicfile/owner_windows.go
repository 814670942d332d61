package atomicfile

import (
	"io/fs"
	"os"
)

// On Windows a new file takes its owner and its access list from its directory.

func mayWrite(string) error { return nil }

func hasOtherNames(fs.FileInfo) bool { return false }

func copyOwner(*os.File, fs.FileInfo) error { return nil }
