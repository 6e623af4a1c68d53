;; Between QuickJS's values and the canonical ABI. The build wraps these files and the code that it generates in one
;; module, where $context is the JSContext, $state is a page of scratch memory and $JS_* are the engine's C functions.
;;
;; A value is an i64 with its tag in the upper half. A $lower_* function borrows a value and gives core values.
;; A $lift_* function makes a value from a core value, or from a result that the host stored at an address.
;;
;; $state:  0 a call's result   64 a callback's arguments   96 a small array's items   120 a length
;;        124 the newest block  128 the bytes of small blocks in use   132 the next kept shape
;;        136 small blocks  3072 the kept shapes

(func $undefined (result i64)
  (i64.const 0x300000000))

(func $int (param $number i32) (result i64)
  (i64.extend_i32_u (local.get $number)))

(func $bool (param $is_true i32) (result i64)
  (i64.or (i64.const 0x100000000) (i64.extend_i32_u (local.get $is_true))))

(func $string (param $address i32) (result i64)
  (i64.or (i64.const 0xfffffff900000000) (i64.extend_i32_u (local.get $address))))

(func $lower_value (param $value i64) (result i64)
  (local.get $value))

(func $tag (param $value i64) (result i32)
  (i32.wrap_i64 (i64.shr_u (local.get $value) (i64.const 32))))

(func $is_string (param $value i64) (result i32)
  (i32.lt_u (i32.add (call $tag (local.get $value)) (i32.const 7)) (i32.const 2)))

;; Running out of memory is the only way to an exception here.
(func $checked (param $value i64) (result i64)
  (if (i64.eq (local.get $value) (i64.const 0x600000000)) (then unreachable))
  (local.get $value))

;; Memory that lasts until $release. A block begins with the address of the one before and a value that it keeps alive.
(func $allocate (param $size i32) (param $kept i64) (result i32)
  (local $block i32) (local $used i32)
  (if (i32.lt_s (local.get $size) (i32.const 0)) (then unreachable))
  (local.set $size (i32.and (i32.add (local.get $size) (i32.const 23)) (i32.const -8)))
  (local.set $used (i32.load offset=128 (global.get $state)))
  (if (i32.le_u (i32.add (local.get $used) (local.get $size)) (i32.const 2936))
    (then
      (local.set $block (i32.add (i32.add (global.get $state) (i32.const 136)) (local.get $used)))
      (i32.store offset=128 (global.get $state) (i32.add (local.get $used) (local.get $size))))
    (else (if (i32.eqz (local.tee $block (call $malloc (local.get $size)))) (then unreachable))))
  (i32.store (local.get $block) (i32.load offset=124 (global.get $state)))
  (i64.store offset=8 (local.get $block) (local.get $kept))
  (i32.store offset=124 (global.get $state) (local.get $block))
  (i32.add (local.get $block) (i32.const 16)))

(func $release
  (local $block i32) (local $next i32)
  (local.set $next (i32.load offset=124 (global.get $state)))
  (i64.store offset=124 align=4 (global.get $state) (i64.const 0))
  (loop $each
    (if (local.tee $block (local.get $next))
      (then
        (local.set $next (i32.load (local.get $block)))
        (call $free_value (global.get $context) (i64.load offset=8 (local.get $block)))
        (if (i32.ge_u (i32.sub (local.get $block) (global.get $state)) (i32.const 4096))
          (then (call $free (local.get $block))))
        (br $each)))))

(func $keep (param $value i64) (result i64)
  (drop (call $allocate (i32.const 0) (local.get $value)))
  (local.get $value))

(func (export "cabi_realloc") (param $old i32) (param $old_size i32) (param $align i32) (param $size i32) (result i32)
  (local $new i32)
  (if (i32.and (i32.ne (local.get $old) (i32.const 0)) (i32.le_u (local.get $size) (local.get $old_size)))
    (then (return (local.get $old))))
  (local.set $new (call $allocate (local.get $size) (call $undefined)))
  (if (local.get $old_size) (then (memory.copy (local.get $new) (local.get $old) (local.get $old_size))))
  (local.get $new))

;; An item of an array, alive until $release.
(func $item (param $array i64) (param $index i32) (result i64)
  (call $keep (call $checked
    (call $JS_GetPropertyInt64 (global.get $context) (local.get $array) (i64.extend_i32_u (local.get $index))))))

(func $length (param $array i64) (result i32)
  (if (call $js_get_length32 (global.get $context) (i32.add (global.get $state) (i32.const 120)) (local.get $array))
    (then unreachable))
  (if (i32.gt_u (i32.load offset=120 (global.get $state)) (i32.const 0xffffff)) (then unreachable))
  (i32.load offset=120 (global.get $state)))

;; An array of the first $count of these values, which it takes over.
(func $tuple (param $count i32) (param $first i64) (param $second i64) (param $third i64) (result i64)
  (i64.store offset=96 (global.get $state) (local.get $first))
  (i64.store offset=104 (global.get $state) (local.get $second))
  (i64.store offset=112 (global.get $state) (local.get $third))
  (call $checked
    (call $JS_NewArrayFrom (global.get $context) (local.get $count) (i32.add (global.get $state) (i32.const 96)))))

;; Numbers. A tag below 8 has an integer or a boolean in the lower half; the others are a float less an offset.

(func $float (param $value i64) (result f64)
  (f64.reinterpret_i64 (i64.add (local.get $value) (i64.const 0x7ff8000a00000000))))

(func $lower_long (param $value i64) (result i64)
  (if (result i64) (i32.lt_u (call $tag (local.get $value)) (i32.const 8))
    (then (i64.extend32_s (local.get $value)))
    (else (i64.trunc_sat_f64_s (call $float (local.get $value))))))

(func $lower_int (param $value i64) (result i32)
  (i32.wrap_i64 (call $lower_long (local.get $value))))

(func $lift_long (param $number i64) (result i64)
  (if (result i64) (i64.le_u (local.get $number) (i64.const 0x7fffffff))
    (then (local.get $number))
    (else (i64.sub (i64.reinterpret_f64 (f64.convert_i64_u (local.get $number))) (i64.const 0x7ff8000a00000000)))))

(func $lift_int (param $number i32) (result i64)
  (call $int (local.get $number)))

(func $lift_bool (param $is_true i32) (result i64)
  (call $bool (local.get $is_true)))

(func $lower_ints (param $array i64) (result i32 i32)
  (local $count i32) (local $list i32) (local $index i32)
  (local.set $count (call $length (local.get $array)))
  (local.set $list (call $allocate (i32.shl (local.get $count) (i32.const 2)) (call $undefined)))
  (loop $each
    (if (i32.lt_u (local.get $index) (local.get $count))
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
  (local.set $values (call $allocate (i32.shl (local.get $count) (i32.const 3)) (call $undefined)))
  (loop $each
    (if (i32.lt_u (local.get $index) (local.get $count))
      (then
        (i64.store (i32.add (local.get $values) (i32.shl (local.get $index) (i32.const 3)))
          (i64.load32_u (i32.add (i32.load (local.get $at)) (i32.shl (local.get $index) (i32.const 2)))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (call $JS_NewArrayFrom (global.get $context) (local.get $count) (local.get $values)))

;; Text.

(func $lower_text (param $value i64) (result i32 i32)
  (local $start i32) (local $length i32) (local $string i32)
  (local.set $start
    (call $JS_ToCStringLen (global.get $context) (i32.add (global.get $state) (i32.const 120)) (local.get $value)))
  (if (i32.eqz (local.get $start)) (then unreachable))
  (local.set $length (i32.load offset=120 (global.get $state)))
  ;; The bytes follow the header of a string: the value's own if it is ASCII, else a new one.
  (local.set $string (i32.sub (local.get $start) (i32.const 16)))
  (drop (call $keep (call $string (local.get $string))))
  (if (i32.ne (local.get $string) (i32.wrap_i64 (local.get $value)))
    (then (call $replace_surrogates (local.get $start) (i32.add (local.get $start) (local.get $length)))))
  (local.get $start)
  (local.get $length))

(func $lift_text (param $at i32) (result i64)
  (call $checked (call $JS_NewStringLen (global.get $context) (i32.load (local.get $at)) (i32.load offset=4 (local.get $at)))))

(func $lift_optionalText (param $at i32) (result i64)
  (if (result i64) (i32.load8_u (local.get $at))
    (then (call $lift_text (i32.add (local.get $at) (i32.const 4))))
    (else (call $undefined))))

;; Bytes. Class 24 is Uint8Array, whose address and length are at 28 and 32.

(func $lower_bytes (param $value i64) (result i32 i32)
  (local $array i32)
  (local.set $array (i32.wrap_i64 (local.get $value)))
  (if (i32.ne (call $tag (local.get $value)) (i32.const -1)) (then unreachable))
  (if (i32.ne (i32.load16_u offset=10 (local.get $array)) (i32.const 24)) (then unreachable))
  (i32.load offset=28 (local.get $array))
  (i32.load offset=32 (local.get $array)))

;; Text will do too, as its UTF-8.
(func $lower_optionalBytes (param $value i64) (result i32 i32 i32)
  (if (call $is_string (local.get $value)) (then (return (i32.const 1) (call $lower_text (local.get $value)))))
  (if (i32.ne (call $tag (local.get $value)) (i32.const -1)) (then (return (i32.const 0) (i32.const 0) (i32.const 0))))
  (i32.const 1)
  (call $lower_bytes (local.get $value)))

(func $lift_bytes (param $at i32) (result i64)
  (call $checked
    (call $JS_NewUint8ArrayCopy (global.get $context) (i32.load (local.get $at)) (i32.load offset=4 (local.get $at)))))

(func $lift_optionalBytes (param $at i32) (result i64)
  (if (result i64) (i32.load8_u (local.get $at))
    (then (call $lift_bytes (i32.add (local.get $at) (i32.const 4))))
    (else (call $undefined))))

;; Lists of names and values. Strings and byte lists have one layout, so header values travel as text.

(func $store_list (param $at i32) (param $start i32) (param $length i32)
  (i32.store (local.get $at) (local.get $start))
  (i32.store offset=4 (local.get $at) (local.get $length)))

(func $lower_pairs (param $array i64) (result i32 i32)
  (local $count i32) (local $list i32) (local $index i32) (local $at i32) (local $pair i64)
  (local.set $count (call $length (local.get $array)))
  (local.set $list (call $allocate (i32.shl (local.get $count) (i32.const 4)) (call $undefined)))
  (loop $each
    (if (i32.lt_u (local.get $index) (local.get $count))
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

(func $lift_pairs (param $list i32) (result i64)
  (local $count i32) (local $values i32) (local $index i32) (local $at i32)
  (local.set $count (i32.load offset=4 (local.get $list)))
  (local.set $values (call $allocate (i32.shl (local.get $count) (i32.const 3)) (call $undefined)))
  (loop $each
    (if (i32.lt_u (local.get $index) (local.get $count))
      (then
        (local.set $at (i32.add (i32.load (local.get $list)) (i32.shl (local.get $index) (i32.const 4))))
        (call $make_utf8 (i32.add (local.get $at) (i32.const 8)))
        (i64.store (i32.add (local.get $values) (i32.shl (local.get $index) (i32.const 3)))
          (call $tuple (i32.const 2)
            (call $lift_text (local.get $at)) (call $lift_text (i32.add (local.get $at) (i32.const 8))) (i64.const 0)))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (call $checked (call $JS_NewArrayFrom (global.get $context) (local.get $count) (local.get $values))))
