package cairnindex

import "path/filepath"

// An Index is an index on disk and its key. Get one from Open or Create. It
// keeps no file open, and goroutines may share it.
type Index struct {
	folder string
	cipher rowCipher
}

// Open derives the key of the index at root, which holds the folder cairn or
// is that folder, under any name. It changes nothing on disk.
//
// Only the log can show that a passphrase is wrong, so ErrWrongPassphrase
// comes from Rows and Append. An index that has no log yet is empty.
func Open(root, passphrase string) (*Index, error) {
	folder, err := findFolder(root)
	if err != nil {
		return nil, err
	}
	params, err := readKDFFile(folder)
	if err != nil {
		return nil, err
	}
	salt, err := readSalt(folder, params.saltFile)
	if err != nil {
		return nil, err
	}
	return newIndex(folder, params.costs.deriveKey(passphrase, salt))
}

func newIndex(folder string, key []byte) (*Index, error) {
	defer clear(key)
	cipher, err := newRowCipher(key)
	if err != nil {
		return nil, err
	}
	return &Index{folder, cipher}, nil
}

func (x *Index) logPath() string { return filepath.Join(x.folder, logName) }
