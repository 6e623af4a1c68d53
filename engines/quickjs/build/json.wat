;; JSON.stringify for plain data, at about twice the speed of the engine's own. It runs no JavaScript, and gives up on
;; anything whose JSON could depend on some. The engine's own then does the work. See values.wat.

;; The text so far, and the end of its room.
(global $json_start (mut i32) (i32.const 0))
(global $json_at (mut i32) (i32.const 0))
(global $json_end (mut i32) (i32.const 0))
;; The name `toJSON`.
(global $json_hook (mut i32) (i32.const 0))

;; Whether there is now room for $size more bytes.
(func $json_reserve (param $size i32) (result i32)
  (local $used i32) (local $room i32) (local $new i32)
  (if (i32.le_u (local.get $size) (i32.sub (global.get $json_end) (global.get $json_at))) (then (return (i32.const 1))))
  (local.set $used (i32.sub (global.get $json_at) (global.get $json_start)))
  ;; Below 2^30 each, the sum cannot wrap.
  (if (i32.shr_u (i32.or (local.get $used) (local.get $size)) (i32.const 30)) (then (call $out_of_memory)))
  (if (global.get $failed) (then (return (i32.const 0))))
  (local.set $room (i32.add (i32.shl (local.get $used) (i32.const 1)) (local.get $size)))
  (if (i32.eqz (local.tee $new (call $allocate (local.get $room)))) (then (return (i32.const 0))))
  (memory.copy (local.get $new) (global.get $json_start) (local.get $used))
  (global.set $json_start (local.get $new))
  (global.set $json_at (i32.add (local.get $new) (local.get $used)))
  (global.set $json_end (i32.add (local.get $new) (local.get $room)))
  (i32.const 1))

;; Appends the $count lowest bytes of $bytes.
(func $json_put (param $bytes i64) (param $count i32)
  (if (call $json_reserve (i32.const 8))
    (then
      (i64.store (global.get $json_at) (local.get $bytes))
      (global.set $json_at (i32.add (global.get $json_at) (local.get $count))))))

(func $json_null
  (call $json_put (i64.const 0x6c6c756e) (i32.const 4)))

(func $json_digits (param $number i32)
  (if (i32.ge_u (local.get $number) (i32.const 10))
    (then (call $json_digits (i32.div_u (local.get $number) (i32.const 10)))))
  (call $json_put (i64.extend_i32_u (i32.add (i32.const 0x30) (i32.rem_u (local.get $number) (i32.const 10)))) (i32.const 1)))

;; The letter that follows a backslash for this byte, or 0 if it has none.
(func $json_escape (param $byte i32) (result i32)
  (if (i32.ge_u (local.get $byte) (i32.const 0x20)) (then (return (local.get $byte))))
  ;; From 8: b, t, n, none, f, r.
  (if (i32.gt_u (i32.sub (local.get $byte) (i32.const 8)) (i32.const 5)) (then (return (i32.const 0))))
  (i32.and (i32.const 0xff)
    (i32.wrap_i64 (i64.shr_u (i64.const 0x7266006e7462)
      (i64.extend_i32_u (i32.shl (i32.sub (local.get $byte) (i32.const 8)) (i32.const 3)))))))

;; Appends a C string whose length is at $out, escaped, and frees it. False for a lone surrogate or a rare control character.
(func $json_text (param $start i32) (result i32)
  (local $at i32) (local $end i32) (local $to i32) (local $byte i32)
  (if (i32.eqz (local.get $start)) (then (call $fail) (return (i32.const 0))))
  (local.set $end (i32.add (local.tee $at (local.get $start)) (i32.load (call $out))))
  (if (call $json_reserve (i32.shl (i32.load (call $out)) (i32.const 1)))
    (then
      (local.set $to (global.get $json_at))
      (block $stop
        (loop $next
          (br_if $stop (i32.eq (local.get $at) (local.get $end)))
          (local.set $byte (i32.load8_u (local.get $at)))
          (br_if $stop (i32.eq (i32.and (i32.load16_u (local.get $at)) (i32.const 0xe0ff)) (i32.const 0xa0ed)))
          (if (i32.or (i32.lt_u (local.get $byte) (i32.const 0x20))
                (i32.or (i32.eq (local.get $byte) (i32.const 0x22)) (i32.eq (local.get $byte) (i32.const 0x5c))))
            (then
              (br_if $stop (i32.eqz (local.tee $byte (call $json_escape (local.get $byte)))))
              (i32.store8 (local.get $to) (i32.const 0x5c))
              (local.set $to (i32.add (local.get $to) (i32.const 1)))))
          (i32.store8 (local.get $to) (local.get $byte))
          (local.set $to (i32.add (local.get $to) (i32.const 1)))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br $next)))
      (global.set $json_at (local.get $to))))
  (call $JS_FreeCString (global.get $context) (local.get $start))
  (i32.eq (local.get $at) (local.get $end)))

;; A string's or a number's text.
(func $json_primitive (param $value i64) (result i32)
  (call $json_text (call $JS_ToCStringLen2 (global.get $context) (call $out) (local.get $value) (i32.const 0))))

;; The value of an own property, which the object keeps alive. For a getter or a hole, one that $json_value declines.
;; A JSPropertyDescriptor has its flags, then the value, the getter and the setter.
(func $json_own (param $object i64) (param $name i32) (result i64)
  (local $found i32) (local $value i64)
  (local.set $found (call $JS_GetOwnProperty (global.get $context) (call $out) (local.get $object) (local.get $name)))
  (if (i32.lt_s (local.get $found) (i32.const 0)) (then (call $fail)))
  (if (i32.le_s (local.get $found) (i32.const 0)) (then (return (call $exception))))
  (call $free_value (global.get $context) (local.tee $value (i64.load offset=8 (call $out))))
  ;; JS_PROP_GETSET.
  (if (i32.eqz (i32.and (i32.load (call $out)) (i32.const 16))) (then (return (local.get $value))))
  (call $free_value (global.get $context) (i64.load offset=16 (call $out)))
  (call $free_value (global.get $context) (i64.load offset=24 (call $out)))
  (call $exception))

(func $json_array (param $array i64) (param $depth_left i32) (result i32)
  (local $index i32) (local $count i32)
  ;; An index below 2^31 is a name that needs no freeing.
  (drop (call $JS_GetLength (global.get $context) (local.get $array) (call $out)))
  (if (i32.lt_s (local.tee $count (i32.load (call $out))) (i32.const 0)) (then (return (i32.const 0))))
  (call $json_put (i64.const 0x5b) (i32.const 1))
  (loop $each
    (if (i32.lt_u (local.get $index) (local.get $count))
      (then
        (if (local.get $index) (then (call $json_put (i64.const 0x2c) (i32.const 1))))
        (if (i32.eqz (call $json_value
              (call $json_own (local.get $array) (call $JS_NewAtomUInt32 (global.get $context) (local.get $index)))
              (local.get $depth_left)))
          (then (return (i32.const 0))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (call $json_put (i64.const 0x5d) (i32.const 1))
  (i32.const 1))

;; A JSPropertyEnum is 8 bytes, with the name at 4.
(func $json_object (param $object i64) (param $depth_left i32) (result i32)
  (local $names i32) (local $count i32) (local $index i32) (local $name i32) (local $value i64) (local $has_any i32)
  ;; JS_GPN_STRING_MASK | JS_GPN_ENUM_ONLY.
  (if (call $JS_GetOwnPropertyNames
        (global.get $context) (call $out) (i32.add (call $out) (i32.const 4)) (local.get $object) (i32.const 17))
    (then (call $fail) (return (i32.const 0))))
  (local.set $names (i32.load (call $out)))
  (local.set $count (i32.load offset=4 (call $out)))
  (call $json_put (i64.const 0x7b) (i32.const 1))
  (block $stop
    (loop $each
      (br_if $stop (i32.eq (local.get $index) (local.get $count)))
      (local.set $name (i32.load offset=4 (i32.add (local.get $names) (i32.shl (local.get $index) (i32.const 3)))))
      (if (i32.eqz (call $is_undefined (local.tee $value (call $json_own (local.get $object) (local.get $name)))))
        (then
          ;; A quote, with a comma before all but the first.
          (call $json_put (select (i64.const 0x222c) (i64.const 0x22) (local.get $has_any))
            (i32.add (local.get $has_any) (i32.const 1)))
          (local.set $has_any (i32.const 1))
          (br_if $stop (i32.eqz (call $json_text (call $JS_AtomToCStringLen (global.get $context) (call $out) (local.get $name)))))
          (call $json_put (i64.const 0x3a22) (i32.const 2))
          (br_if $stop (i32.eqz (call $json_value (local.get $value) (local.get $depth_left))))))
      (local.set $index (i32.add (local.get $index) (i32.const 1)))
      (br $each)))
  (call $json_put (i64.const 0x7d) (i32.const 1))
  (call $JS_FreePropertyEnum (global.get $context) (local.get $names) (local.get $count))
  (i32.eq (local.get $index) (local.get $count)))

;; Whether an object is of the same class as $prototype, has that prototype or none, and has no `toJSON` of its own.
(func $json_is_plain (param $object i64) (param $prototype i64) (result i32)
  (local $own i64)
  (if (i32.ne (call $JS_GetClassID (local.get $object)) (call $JS_GetClassID (local.get $prototype)))
    (then (return (i32.const 0))))
  (call $free_value (global.get $context) (local.tee $own (call $JS_GetPrototype (global.get $context) (local.get $object))))
  (i32.and
    (i32.or (i64.eq (local.get $own) (local.get $prototype)) (i32.eq (call $tag (local.get $own)) (i32.const 2)))
    (i32.eqz (call $JS_GetOwnProperty (global.get $context) (i32.const 0) (local.get $object) (global.get $json_hook)))))

;; The tags: -1 object, 0 integer, 1 boolean, 2 null, 3 undefined; above 7 and below -9, a float.
(func $json_value (param $value i64) (param $depth_left i32) (result i32)
  (local $tag i32) (local $low i32)
  (if (global.get $failed) (then (return (i32.const 0))))
  (local.set $tag (call $tag (local.get $value)))
  (local.set $low (i32.wrap_i64 (local.get $value)))
  (if (call $is_string (local.get $value))
    (then
      (call $json_put (i64.const 0x22) (i32.const 1))
      (call $json_primitive (local.get $value))
      (call $json_put (i64.const 0x22) (i32.const 1))
      (return)))
  (if (i32.eq (local.get $tag) (i32.const -1))
    (then
      ;; This also ends a cycle.
      (if (i32.eqz (local.get $depth_left)) (then (return (i32.const 0))))
      (local.set $depth_left (i32.sub (local.get $depth_left) (i32.const 1)))
      (if (call $json_is_plain (local.get $value) (i64.load offset=128 (global.get $scratch)))
        (then (return (call $json_object (local.get $value) (local.get $depth_left)))))
      (if (call $json_is_plain (local.get $value) (i64.load offset=136 (global.get $scratch)))
        (then (return (call $json_array (local.get $value) (local.get $depth_left)))))
      (return (i32.const 0))))
  (block $written
    (if (i32.eqz (local.get $tag))
      (then
        (if (i32.lt_s (local.get $low) (i32.const 0))
          (then
            (call $json_put (i64.const 0x2d) (i32.const 1))
            (local.set $low (i32.sub (i32.const 0) (local.get $low)))))
        (call $json_digits (local.get $low))
        (br $written)))
    (if (i32.eq (local.get $tag) (i32.const 1))
      (then
        (call $json_put (select (i64.const 0x65757274) (i64.const 0x65736c6166) (local.get $low))
          (select (i32.const 4) (i32.const 5) (local.get $low)))
        (br $written)))
    (if (i32.gt_u (i32.add (local.get $tag) (i32.const 9)) (i32.const 16))
      (then
        (drop (call $JS_ToFloat64 (global.get $context) (call $out) (local.get $value)))
        (if (f64.lt (f64.abs (f64.load (call $out))) (f64.const inf)) (then (return (call $json_primitive (local.get $value))))))
      (else (if (i32.gt_u (i32.sub (local.get $tag) (i32.const 2)) (i32.const 1)) (then (return (i32.const 0))))))
    (call $json_null))
  (i32.const 1))

;; The two prototypes wait in $scratch. Data nested more than 64 deep is left to the engine, which checks its stack.
(func $writeJson (param $value i64) (param $hook i64) (param $of_objects i64) (param $of_arrays i64) (param $result i32)
  (local $is_written i32)
  (i64.store offset=128 (global.get $scratch) (local.get $of_objects))
  (i64.store offset=136 (global.get $scratch) (local.get $of_arrays))
  (global.set $json_hook (call $JS_ValueToAtom (global.get $context) (local.get $hook)))
  (global.set $json_start (global.get $json_end))
  (global.set $json_at (global.get $json_end))
  ;; The first room fits among the small blocks.
  (drop (call $json_reserve (i32.const 2048)))
  (local.set $is_written (call $json_value (local.get $value) (i32.const 64)))
  (call $JS_FreeAtom (global.get $context) (global.get $json_hook))
  (call $store_option (local.get $result) (i32.and (local.get $is_written) (i32.eqz (global.get $failed)))
    (global.get $json_start) (i32.sub (global.get $json_at) (global.get $json_start))))
