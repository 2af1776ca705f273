# One leak of each kind that the search must find.
echo "$SECRET" >plain
tr a-z A-Z <plain >upper
od -An -v -tx1 plain | tr -d ' \n' >hex
iconv -t UTF-16BE plain >utf16
echo "ab$SECRET" | base32 >base32
base64 plain >base64-0
echo "a$SECRET" | base64 >base64-1
echo "ab$SECRET" | base64 >base64-2
echo "$SECRET" >tmp/gone && rm tmp/gone
echo "$SECRET" >&2
cat "$SECRET" 2>/dev/null || true
VALUE=$SECRET ls
: >"$TITLE"

git init -q --template= message
echo "$TITLE" | git -C message commit -q --allow-empty -F -
git init -q --template= packed
echo "$FACTOR" | git -C packed hash-object -w --stdin | git -C packed pack-objects -q .git/objects/pack/pack
git -C packed prune-packed

relicario completion bash
