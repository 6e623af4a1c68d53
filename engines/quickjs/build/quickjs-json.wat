;; JSON.stringify for plain data, several times as fast as the engine's own. It gives up on anything whose JSON could
;; depend on code or on a rule beyond the simplest, and the engine's own then does the work. See quickjs-values.wat.
;;
;; The text grows in a block of its own: $state has its start at 32, its end at 36 and the end of its room at 40.
;; The prototypes of plain objects and arrays are at 44 and 48.

;; Where the next $size bytes go.
(func $json_room (param $size i32) (result i32)
  (local $start i32) (local $used i32) (local $room i32) (local $new i32)
  (if (i32.gt_u (local.get $size) (i32.sub (i32.load offset=40 (global.get $state)) (i32.load offset=36 (global.get $state))))
    (then
      (local.set $start (i32.load offset=32 (global.get $state)))
      (local.set $used (i32.sub (i32.load offset=36 (global.get $state)) (local.get $start)))
      (if (i32.gt_u (i32.or (local.get $used) (local.get $size)) (i32.const 0x1fffffff)) (then unreachable))
      (local.set $room (i32.add (i32.shl (local.get $used) (i32.const 1)) (local.get $size)))
      (local.set $new (call $allocate (local.get $room) (call $undefined)))
      (memory.copy (local.get $new) (local.get $start) (local.get $used))
      (call $json_place (local.get $new) (local.get $used) (local.get $room))))
  (i32.load offset=36 (global.get $state)))

(func $json_place (param $start i32) (param $used i32) (param $room i32)
  (i32.store offset=32 (global.get $state) (local.get $start))
  (i32.store offset=36 (global.get $state) (i32.add (local.get $start) (local.get $used)))
  (i32.store offset=40 (global.get $state) (i32.add (local.get $start) (local.get $room))))

;; Appends the $count lowest bytes of $bytes.
(func $json_put (param $bytes i64) (param $count i32)
  (local $at i32)
  (i64.store (local.tee $at (call $json_room (i32.const 8))) (local.get $bytes))
  (i32.store offset=36 (global.get $state) (i32.add (local.get $at) (local.get $count))))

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

;; Appends a string's or a number's text, escaped. False for a lone surrogate or a rare control character.
(func $json_text (param $value i64) (result i32)
  (local $start i32) (local $at i32) (local $end i32) (local $out i32) (local $byte i32)
  (local.set $start
    (call $JS_ToCStringLen (global.get $context) (i32.add (global.get $state) (i32.const 120)) (local.get $value)))
  (if (i32.eqz (local.get $start)) (then unreachable))
  (local.set $end (i32.add (local.tee $at (local.get $start)) (i32.load offset=120 (global.get $state))))
  (local.set $out (call $json_room (i32.shl (i32.load offset=120 (global.get $state)) (i32.const 1))))
  (block $stop
    (loop $next
      (br_if $stop (i32.eq (local.get $at) (local.get $end)))
      (local.set $byte (i32.load8_u (local.get $at)))
      (br_if $stop (i32.eq (i32.and (i32.load16_u (local.get $at)) (i32.const 0xe0ff)) (i32.const 0xa0ed)))
      (if (i32.or (i32.lt_u (local.get $byte) (i32.const 0x20))
            (i32.or (i32.eq (local.get $byte) (i32.const 0x22)) (i32.eq (local.get $byte) (i32.const 0x5c))))
        (then
          (br_if $stop (i32.eqz (local.tee $byte (call $json_escape (local.get $byte)))))
          (i32.store8 (local.get $out) (i32.const 0x5c))
          (local.set $out (i32.add (local.get $out) (i32.const 1)))))
      (i32.store8 (local.get $out) (local.get $byte))
      (local.set $out (i32.add (local.get $out) (i32.const 1)))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br $next)))
  (i32.store offset=36 (global.get $state) (local.get $out))
  (call $free_value (global.get $context) (call $string (i32.sub (local.get $start) (i32.const 16))))
  (i32.eq (local.get $at) (local.get $end)))

(func $json_quoted (param $value i64) (result i32)
  (call $json_put (i64.const 0x22) (i32.const 1))
  (call $json_text (local.get $value))
  (call $json_put (i64.const 0x22) (i32.const 1)))

;; A dense array has its length as its one property, its items at 28 and their count at 32.
(func $json_array (param $array i32) (param $depth_left i32) (result i32)
  (local $index i32) (local $item i64)
  (if (i32.eqz (i32.and (i32.load8_u offset=8 (local.get $array)) (i32.const 0x10))) (then (return (i32.const 0))))
  (if (i32.ne (i32.load offset=24 (i32.load offset=12 (local.get $array))) (i32.const 1)) (then (return (i32.const 0))))
  (if (i64.ne (i64.load (i32.load offset=16 (local.get $array))) (i64.load32_u offset=32 (local.get $array)))
    (then (return (i32.const 0))))
  (call $json_put (i64.const 0x5b) (i32.const 1))
  (loop $each
    (if (i32.lt_u (local.get $index) (i32.load offset=32 (local.get $array)))
      (then
        (if (local.get $index) (then (call $json_put (i64.const 0x2c) (i32.const 1))))
        (local.set $item (i64.load (i32.add (i32.load offset=28 (local.get $array)) (i32.shl (local.get $index) (i32.const 3)))))
        (if (i32.eqz (call $json_value (local.get $item) (local.get $depth_left))) (then (return (i32.const 0))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
  (call $json_put (i64.const 0x5d) (i32.const 1))
  (i32.const 1))

;; The string for a property's name, or 0 for a symbol and for what may be an index, since those are sorted first.
;; The runtime's table of names is at 568. A name's second word has its type and how it is stored in the top four bits.
(func $json_name (param $atom i32) (result i32)
  (local $name i32)
  (if (i32.lt_s (local.get $atom) (i32.const 0)) (then (return (i32.const 0))))
  (local.set $name (i32.load
    (i32.add (i32.load offset=568 (i32.load offset=8 (global.get $context))) (i32.shl (local.get $atom) (i32.const 2)))))
  (if (i32.ne (i32.shr_u (i32.load offset=4 (local.get $name)) (i32.const 28)) (i32.const 4)) (then (return (i32.const 0))))
  (select (local.get $name) (i32.const 0)
    (i32.gt_u (i32.sub (i32.load8_u offset=16 (local.get $name)) (i32.const 0x30)) (i32.const 9))))

;; An object has its shape at 12 and its values at 16. The shape lists flags and names after a hash table.
(func $json_object (param $object i32) (param $depth_left i32) (result i32)
  (local $shape i32) (local $at i32) (local $entry i32) (local $name i32) (local $value i64) (local $has_any i32)
  (local.set $shape (i32.load offset=12 (local.get $object)))
  (call $json_put (i64.const 0x7b) (i32.const 1))
  (loop $each
    (if (i32.lt_u (local.get $at) (i32.shl (i32.load offset=24 (local.get $shape)) (i32.const 3)))
      (then
        (local.set $entry
          (i32.add (i32.add (local.get $shape) (local.get $at)) (i32.shl (i32.load offset=16 (local.get $shape)) (i32.const 2))))
        (local.set $value (i64.load (i32.add (i32.load offset=16 (local.get $object)) (local.get $at))))
        (local.set $at (i32.add (local.get $at) (i32.const 8)))
        ;; Deleted.
        (br_if $each (i32.eqz (i32.load offset=48 (local.get $entry))))
        ;; Only an enumerable property with a plain value will do.
        (if (i32.ne (i32.and (i32.shr_u (i32.load offset=44 (local.get $entry)) (i32.const 26)) (i32.const 0x34)) (i32.const 4))
          (then (return (i32.const 0))))
        (br_if $each (i64.eq (local.get $value) (call $undefined)))
        (if (i32.eqz (local.tee $name (call $json_name (i32.load offset=48 (local.get $entry))))) (then (return (i32.const 0))))
        (if (local.get $has_any) (then (call $json_put (i64.const 0x2c) (i32.const 1))))
        (local.set $has_any (i32.const 1))
        (if (i32.eqz (call $json_quoted (call $string (local.get $name)))) (then (return (i32.const 0))))
        (call $json_put (i64.const 0x3a) (i32.const 1))
        (br_if $each (call $json_value (local.get $value) (local.get $depth_left)))
        (return (i32.const 0)))))
  (call $json_put (i64.const 0x7d) (i32.const 1))
  (i32.const 1))

;; The tags: -1 object, 0 integer, 1 boolean, 2 null, 3 undefined; above 7 and below -9, a float.
(func $json_value (param $value i64) (param $depth_left i32) (result i32)
  (local $tag i32) (local $low i32) (local $class i32) (local $prototype i32)
  (local.set $tag (call $tag (local.get $value)))
  (local.set $low (i32.wrap_i64 (local.get $value)))
  (if (call $is_string (local.get $value)) (then (return (call $json_quoted (local.get $value)))))
  (if (i32.eq (local.get $tag) (i32.const -1))
    (then
      ;; This also ends a cycle.
      (if (i32.eqz (local.get $depth_left)) (then (return (i32.const 0))))
      (local.set $depth_left (i32.sub (local.get $depth_left) (i32.const 1)))
      (local.set $class (i32.load16_u offset=10 (local.get $low)))
      (local.set $prototype (i32.load offset=36 (i32.load offset=12 (local.get $low))))
      (if (i32.and (i32.eq (local.get $class) (i32.const 1))
            (i32.or (i32.eqz (local.get $prototype)) (i32.eq (local.get $prototype) (i32.load offset=44 (global.get $state)))))
        (then (return (call $json_object (local.get $low) (local.get $depth_left)))))
      (if (i32.and (i32.eq (local.get $class) (i32.const 2)) (i32.eq (local.get $prototype) (i32.load offset=48 (global.get $state))))
        (then (return (call $json_array (local.get $low) (local.get $depth_left)))))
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
        (if (f64.lt (f64.abs (call $float (local.get $value))) (f64.const inf)) (then (return (call $json_text (local.get $value))))))
      (else (if (i32.gt_u (i32.sub (local.get $tag) (i32.const 2)) (i32.const 1)) (then (return (i32.const 0))))))
    (call $json_null))
  (i32.const 1))

(func $writeJson (param $value i64) (param $object_prototype i64) (param $array_prototype i64) (param $result i32)
  (i32.store offset=44 (global.get $state) (i32.wrap_i64 (local.get $object_prototype)))
  (i32.store offset=48 (global.get $state) (i32.wrap_i64 (local.get $array_prototype)))
  (call $json_place (call $allocate (i32.const 2048) (call $undefined)) (i32.const 0) (i32.const 2048))
  (call $store_option (local.get $result)
    (call $json_value (local.get $value) (i32.const 64))
    (i32.load offset=32 (global.get $state))
    (i32.sub (i32.load offset=36 (global.get $state)) (i32.load offset=32 (global.get $state)))))
