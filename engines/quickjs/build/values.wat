;; Converts between QuickJS's values and the canonical ABI. glue.ts puts the .wat files and the code that it generates in
;; one module, where $context is the JSContext, $scratch is 4 KB of memory and $JS_* are the engine's exports.
;;
;; A value is an i64 with its tag in the upper half, as quickjs.h defines it for 32-bit targets.
;; $lower_WORD borrows a value and gives core values. $lift_WORD makes a value from what is stored at an address.
;; Neither traps: each throws in the engine, sets $failed and gives something harmless, and its caller checks $failed.
;;
;; $scratch:  0 a call's result   64 a callback's arguments   128 an array's items   192 what an engine function
;;            stores for its caller   248 the spare memory   256 to the end, small blocks

(global $failed (mut i32) (i32.const 0))
(global $newest_block (mut i32) (i32.const 0))
(global $small_bytes_used (mut i32) (i32.const 0))

(func $undefined (result i64)
  (i64.const 0x300000000))

(func $exception (result i64)
  (i64.const 0x600000000))

(func $int (param $number i32) (result i64)
  (i64.extend_i32_u (local.get $number)))

(func $bool (param $is_true i32) (result i64)
  (i64.or (i64.const 0x100000000) (i64.extend_i32_u (local.get $is_true))))

(func $tag (param $value i64) (result i32)
  (i32.wrap_i64 (i64.shr_u (local.get $value) (i64.const 32))))

;; A string's tag is -7, or -6 while it is two strings joined.
(func $is_string (param $value i64) (result i32)
  (i32.lt_u (i32.add (call $tag (local.get $value)) (i32.const 7)) (i32.const 2)))

(func $is_undefined (param $value i64) (result i32)
  (i64.eq (local.get $value) (call $undefined)))

(func $out (result i32)
  (i32.add (global.get $scratch) (i32.const 192)))

(func $fail
  (global.set $failed (i32.const 1)))

(func $checked (param $value i64) (result i64)
  (if (i64.ne (local.get $value) (call $exception)) (then (return (local.get $value))))
  (call $fail)
  (call $undefined))

(func $out_of_memory
  (drop (call $throw_out_of_memory (global.get $context)))
  (call $fail))

;; Memory that lasts until $release, or 0. A block's header has the block before it at 0, a C string to free at 4 and a
;; value to free at 8.
(func $allocate (param $size i32) (result i32)
  (local $block i32)
  (if (i32.lt_s (local.get $size) (i32.const 0)) (then (call $out_of_memory) (return (i32.const 0))))
  (local.set $size (i32.and (i32.add (local.get $size) (i32.const 23)) (i32.const -8)))
  (if (i32.le_u (i32.add (global.get $small_bytes_used) (local.get $size)) (i32.const 3840))
    (then
      (local.set $block (i32.add (i32.add (global.get $scratch) (i32.const 256)) (global.get $small_bytes_used)))
      (global.set $small_bytes_used (i32.add (global.get $small_bytes_used) (local.get $size))))
    (else
      (if (i32.eqz (local.tee $block (call $malloc (local.get $size))))
        (then (call $out_of_memory) (return (i32.const 0))))))
  (i64.store (local.get $block) (i64.extend_i32_u (global.get $newest_block)))
  (i64.store offset=8 (local.get $block) (call $undefined))
  (global.set $newest_block (local.get $block))
  (i32.add (local.get $block) (i32.const 16)))

;; Frees the blocks that are newer than $mark. A conversion may run a getter that calls another native function, and
;; that one must leave its caller's blocks alone.
(func $release (param $mark i32)
  (local $block i32) (local $offset i32)
  (loop $each
    (if (i32.ne (local.tee $block (global.get $newest_block)) (local.get $mark))
      (then
        (global.set $newest_block (i32.load (local.get $block)))
        (if (i32.load offset=4 (local.get $block))
          (then (call $JS_FreeCString (global.get $context) (i32.load offset=4 (local.get $block)))))
        (call $free_value (global.get $context) (i64.load offset=8 (local.get $block)))
        (local.set $offset (i32.sub (local.get $block) (global.get $scratch)))
        (if (i32.lt_u (local.get $offset) (i32.const 4096))
          (then (global.set $small_bytes_used (i32.sub (local.get $offset) (i32.const 256))))
          (else (call $free (local.get $block))))
        (br $each)))))

;; Only the tags from -9 to -1 have something to free.
(func $free_value (param $context i32) (param $value i64)
  (if (i64.ge_u (local.get $value) (i64.const 0xfffffff700000000))
    (then (call $JS_FreeValue (local.get $context) (local.get $value)))))

;; Takes over a value, which then lasts until $release.
(func $keep (param $value i64) (result i64)
  (if (call $allocate (i32.const 0))
    (then
      (i64.store offset=8 (global.get $newest_block) (local.get $value))
      (return (local.get $value))))
  (call $free_value (global.get $context) (local.get $value))
  (call $undefined))

;; What a native function returns: $value, unless something has failed.
(func $finish (param $value i64) (param $mark i32) (result i64)
  (call $release (local.get $mark))
  (if (i32.eqz (global.get $failed)) (then (return (local.get $value))))
  (global.set $failed (i32.const 0))
  (call $free_value (global.get $context) (local.get $value))
  (call $exception))

;; The canonical ABI gives this function no way to fail but a trap.
(func (export "cabi_realloc") (param $old i32) (param $old_size i32) (param $align i32) (param $size i32) (result i32)
  (local $new i32)
  (if (i32.and (i32.ne (local.get $old) (i32.const 0)) (i32.le_u (local.get $size) (local.get $old_size)))
    (then (return (local.get $old))))
  (if (i32.eqz (local.tee $new (call $allocate (local.get $size)))) (then unreachable))
  (if (local.get $old_size) (then (memory.copy (local.get $new) (local.get $old) (local.get $old_size))))
  (local.get $new))

;; Arrays.

;; An item, alive until $release.
(func $item (param $array i64) (param $index i32) (result i64)
  (if (global.get $failed) (then (return (call $undefined))))
  (call $keep (call $checked (call $JS_GetPropertyUint32 (global.get $context) (local.get $array) (local.get $index)))))

;; At most 2^24, so that sizes made from it cannot overflow.
(func $length (param $array i64) (result i32)
  (if (global.get $failed) (then (return (i32.const 0))))
  (if (call $JS_GetLength (global.get $context) (local.get $array) (call $out))
    (then (call $fail) (return (i32.const 0))))
  (if (i64.gt_u (i64.load (call $out)) (i64.const 0x1000000)) (then (call $out_of_memory) (return (i32.const 0))))
  (i32.load (call $out)))

;; An array of the values at an address, which it takes over.
(func $array (param $count i32) (param $values i32) (result i64)
  (call $checked (call $JS_NewArrayFrom (global.get $context) (local.get $count) (local.get $values))))

(func $pair (param $first i64) (param $second i64) (result i64)
  (i64.store offset=128 (global.get $scratch) (local.get $first))
  (i64.store offset=136 (global.get $scratch) (local.get $second))
  (call $array (i32.const 2) (i32.add (global.get $scratch) (i32.const 128))))

(func $store_list (param $at i32) (param $start i32) (param $length i32)
  (i32.store (local.get $at) (local.get $start))
  (i32.store offset=4 (local.get $at) (local.get $length)))

(func $store_option (param $at i32) (param $is_some i32) (param $start i32) (param $length i32)
  (i32.store (local.get $at) (local.get $is_some))
  (call $store_list (i32.add (local.get $at) (i32.const 4)) (local.get $start) (local.get $length)))

;; Values as they are.

(func $lower_value (param $value i64) (result i64)
  (local.get $value))

(func $lift_value (param $at i32) (result i64)
  (call $checked (i64.load (local.get $at))))

;; Numbers. Tag 0 is an integer and tag 1 a boolean, each in the lower half.

(func $lower_long (param $value i64) (result i64)
  (if (i32.le_u (call $tag (local.get $value)) (i32.const 1)) (then (return (i64.extend32_s (local.get $value)))))
  (if (global.get $failed) (then (return (i64.const 0))))
  (if (call $JS_ToFloat64 (global.get $context) (call $out) (local.get $value)) (then (call $fail)))
  (i64.trunc_sat_f64_s (f64.load (call $out))))

(func $lower_int (param $value i64) (result i32)
  (i32.wrap_i64 (call $lower_long (local.get $value))))

(func $lower_bool (param $value i64) (result i32)
  (call $JS_ToBool (global.get $context) (local.get $value)))

(func $lift_long (param $at i32) (result i64)
  (call $JS_NewNumber (global.get $context) (f64.convert_i64_u (i64.load (local.get $at)))))

(func $lift_int (param $at i32) (result i64)
  (i64.load32_u (local.get $at)))

(func $lift_short (param $at i32) (result i64)
  (i64.load16_u (local.get $at)))

(func $lift_bool (param $at i32) (result i64)
  (call $bool (i32.load8_u (local.get $at))))

(func $lower_ints (param $array i64) (result i32 i32)
  (local $count i32) (local $list i32) (local $index i32)
  (local.set $count (call $length (local.get $array)))
  (local.set $list (call $allocate (i32.shl (local.get $count) (i32.const 2))))
  (loop $each
    (if (i32.and (i32.lt_u (local.get $index) (local.get $count)) (i32.eqz (global.get $failed)))
      (then
        (i32.store (i32.add (local.get $list) (i32.shl (local.get $index) (i32.const 2)))
          (call $lower_int (call $item (local.get $array) (local.get $index))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (local.get $list)
  (local.get $count))

(func $lift_ints (param $at i32) (result i64)
  (local $count i32) (local $values i32) (local $index i32)
  (local.set $count (i32.load offset=4 (local.get $at)))
  (if (i32.eqz (local.tee $values (call $allocate (i32.shl (local.get $count) (i32.const 3)))))
    (then (return (call $undefined))))
  (loop $each
    (if (i32.lt_u (local.get $index) (local.get $count))
      (then
        (i64.store (i32.add (local.get $values) (i32.shl (local.get $index) (i32.const 3)))
          (i64.load32_u (i32.add (i32.load (local.get $at)) (i32.shl (local.get $index) (i32.const 2)))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (call $array (local.get $count) (local.get $values)))

;; Text. As with TextEncoder, `undefined` is empty and any other value is converted to a string.

(func $lower_text (param $value i64) (result i32 i32)
  (local $start i32) (local $length i32) (local $block i32)
  (block $empty
    (br_if $empty (i32.or (global.get $failed) (call $is_undefined (local.get $value))))
    (br_if $empty (i32.eqz (call $allocate (i32.const 0))))
    (local.set $block (global.get $newest_block))
    (local.set $start (call $JS_ToCStringLen2 (global.get $context) (call $out) (local.get $value) (i32.const 0)))
    (if (i32.eqz (local.get $start)) (then (call $fail) (br $empty)))
    (i32.store offset=4 (local.get $block) (local.get $start))
    (local.set $length (i32.load (call $out)))
    (call $replace_surrogates (local.get $start) (i32.add (local.get $start) (local.get $length))))
  (local.get $start)
  (local.get $length))

(func $lift_text (param $at i32) (result i64)
  (call $checked (call $JS_NewStringLen (global.get $context) (i32.load (local.get $at)) (i32.load offset=4 (local.get $at)))))

(func $lift_optionalText (param $at i32) (result i64)
  (if (result i64) (i32.load8_u (local.get $at))
    (then (call $lift_text (i32.add (local.get $at) (i32.const 4))))
    (else (call $undefined))))

;; Bytes: a Uint8Array, or text as its UTF-8. As with TextDecoder, `undefined` is empty.

(func $lower_bytes (param $value i64) (result i32 i32)
  (local $start i32)
  (if (i32.or (global.get $failed) (i32.or (call $is_string (local.get $value)) (call $is_undefined (local.get $value))))
    (then (return (call $lower_text (local.get $value)))))
  (if (i32.eqz (local.tee $start (call $JS_GetUint8Array (global.get $context) (call $out) (local.get $value))))
    (then (global.set $failed (call $JS_HasException (global.get $context)))))
  (local.get $start)
  (i32.load (call $out)))

(func $lower_optionalBytes (param $value i64) (result i32 i32 i32)
  (i32.eqz (call $is_undefined (local.get $value)))
  (call $lower_bytes (local.get $value)))

(func $lift_bytes (param $at i32) (result i64)
  (call $checked
    (call $JS_NewUint8ArrayCopy (global.get $context) (i32.load (local.get $at)) (i32.load offset=4 (local.get $at)))))

(func $lift_optionalBytes (param $at i32) (result i64)
  (if (result i64) (i32.load8_u (local.get $at))
    (then (call $lift_bytes (i32.add (local.get $at) (i32.const 4))))
    (else (call $undefined))))

;; Lists of names and values. Strings and byte lists have one layout, so header values travel as text.

(func $lower_pairs (param $array i64) (result i32 i32)
  (local $count i32) (local $list i32) (local $index i32) (local $at i32) (local $pair i64)
  (local.set $count (call $length (local.get $array)))
  (local.set $list (call $allocate (i32.shl (local.get $count) (i32.const 4))))
  (loop $each
    (if (i32.and (i32.lt_u (local.get $index) (local.get $count)) (i32.eqz (global.get $failed)))
      (then
        (local.set $pair (call $item (local.get $array) (local.get $index)))
        (local.set $at (i32.add (local.get $list) (i32.shl (local.get $index) (i32.const 4))))
        (call $store_list (local.get $at) (call $lower_text (call $item (local.get $pair) (i32.const 0))))
        (call $store_list (i32.add (local.get $at) (i32.const 8))
          (call $lower_text (call $item (local.get $pair) (i32.const 1))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (local.get $list)
  (local.get $count))

(func $lift_pairs (param $list i32) (result i64)
  (local $count i32) (local $values i32) (local $index i32) (local $at i32)
  (local.set $count (i32.load offset=4 (local.get $list)))
  (if (i32.eqz (local.tee $values (call $allocate (i32.shl (local.get $count) (i32.const 3)))))
    (then (return (call $undefined))))
  (loop $each
    (if (i32.lt_u (local.get $index) (local.get $count))
      (then
        (local.set $at (i32.add (i32.load (local.get $list)) (i32.shl (local.get $index) (i32.const 4))))
        (call $make_utf8 (i32.add (local.get $at) (i32.const 8)))
        (i64.store (i32.add (local.get $values) (i32.shl (local.get $index) (i32.const 3)))
          (call $pair (call $lift_text (local.get $at)) (call $lift_text (i32.add (local.get $at) (i32.const 8)))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (call $array (local.get $count) (local.get $values)))

;; Pairs, with their names in lower case.
(func $lift_headers (param $list i32) (result i64)
  (local $at i32) (local $left i32)
  (local.set $at (i32.load (local.get $list)))
  (local.set $left (i32.load offset=4 (local.get $list)))
  (loop $each
    (if (local.get $left)
      (then
        (call $make_lower_case (i32.load (local.get $at)) (i32.load offset=4 (local.get $at)))
        (local.set $at (i32.add (local.get $at) (i32.const 16)))
        (local.set $left (i32.sub (local.get $left) (i32.const 1)))
        (br $each))))
  (call $lift_pairs (local.get $list)))
