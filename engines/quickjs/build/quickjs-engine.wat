;; Functions that take the place of the engine's own, which they can still call. See quickjs-values.wat.

;; The engine is compiled for size, and takes two calls to find that most values need no freeing.
(func $free_value (export "replace JS_FreeValue") (param $context i32) (param $value i64)
  (local $count_at i32) (local $count i32)
  (if (i64.lt_u (local.get $value) (i64.const 0xfffffff700000000)) (then (return)))
  (local.set $count (i32.load (local.tee $count_at (i32.sub (i32.wrap_i64 (local.get $value)) (i32.const 4)))))
  (if (i32.gt_s (local.get $count) (i32.const 1))
    (then (i32.store (local.get $count_at) (i32.sub (local.get $count) (i32.const 1))))
    (else (call $JS_FreeValue (local.get $context) (local.get $value)))))

;; QuickJS forgets a shape with the last object that has it, so each new object copies and rehashes its shape for each
;; property. This keeps the last 256 small shapes alive. A shape is shared if its byte 8 is set, and has its count at 24.
(func (export "replace add_shape_property")
  (param $context i32) (param $shape_at i32) (param $object i32) (param $name i32) (param $flags i32) (result i32)
  (local $shape i32) (local $index i32) (local $slot i32) (local $oldest i32)
  (if (call $add_shape_property
        (local.get $context) (local.get $shape_at) (local.get $object) (local.get $name) (local.get $flags))
    (then (return (i32.const -1))))
  (local.set $shape (i32.load (local.get $shape_at)))
  (if (i32.and (i32.load8_u offset=8 (local.get $shape)) (i32.le_u (i32.load offset=24 (local.get $shape)) (i32.const 24)))
    (then
      (i32.store (i32.sub (local.get $shape) (i32.const 4))
        (i32.add (i32.load (i32.sub (local.get $shape) (i32.const 4))) (i32.const 1)))
      (local.set $index (i32.load8_u offset=132 (global.get $state)))
      (i32.store8 offset=132 (global.get $state) (i32.add (local.get $index) (i32.const 1)))
      (local.set $slot (i32.add (global.get $state) (i32.shl (local.get $index) (i32.const 2))))
      (local.set $oldest (i32.load offset=3072 (local.get $slot)))
      (i32.store offset=3072 (local.get $slot) (local.get $shape))
      (if (local.get $oldest) (then (call $js_free_shape (i32.load offset=8 (local.get $context)) (local.get $oldest))))))
  (i32.const 0))
