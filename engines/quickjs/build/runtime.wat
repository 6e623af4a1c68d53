;; The engine's job queue, its limits and what it imports. See values.wat.

;; Runs jobs until none is left, or one throws.
(func $runJobs
  (local $status i32)
  (loop $next
    (local.set $status (call $JS_ExecutePendingJob (global.get $runtime) (call $out)))
    (br_if $next (i32.gt_s (local.get $status) (i32.const 0))))
  (global.set $failed (i32.lt_s (local.get $status) (i32.const 0))))

(func $setStackLimit (param $bytes i32)
  (call $JS_SetMaxStackSize (global.get $runtime) (local.get $bytes)))

;; 256 KB are held back until memory runs out, so that there is room to make the error, log it and answer.
(func $reserve_memory (export "table reserveMemory")
  (if (i32.eqz (i32.load offset=248 (global.get $scratch)))
    (then (i32.store offset=248 (global.get $scratch) (call $malloc (i32.const 0x40000))))))

(func $throw_out_of_memory (export "replace JS_ThrowOutOfMemory") (param $context i32) (result i64)
  (call $free (i32.load offset=248 (global.get $scratch)))
  (i32.store offset=248 (global.get $scratch) (i32.const 0))
  (call $JS_ThrowOutOfMemory (local.get $context)))

;; Calls a JavaScript function with the arguments in $scratch, which it frees. The result lasts until $release.
(func $call_back (param $callback i64) (param $count i32) (result i64)
  (local $arguments i32) (local $result i64)
  (local.set $arguments (i32.add (global.get $scratch) (i32.const 64)))
  (local.set $result (call $undefined))
  (call $reserve_memory)
  (if (i32.eqz (global.get $failed))
    (then
      (local.set $result (call $checked
        (call $JS_Call (global.get $context) (local.get $callback) (call $undefined) (local.get $count) (local.get $arguments))))))
  (loop $each
    (if (local.get $count)
      (then
        (call $free_value (global.get $context) (i64.load (local.get $arguments)))
        (local.set $arguments (i32.add (local.get $arguments) (i32.const 8)))
        (local.set $count (i32.sub (local.get $count) (i32.const 1)))
        (br $each))))
  (call $keep (local.get $result)))

(func $forget_exception
  (call $free_value (global.get $context) (call $JS_GetException (global.get $context)))
  (global.set $failed (i32.const 0)))

;; A JSHostPromiseRejectionTracker. $opaque points to the JavaScript function to call, then to room for its arguments.
(func (export "table trackRejection")
  (param $context i32) (param $promise i64) (param $reason i64) (param $is_handled i32) (param $opaque i32)
  (i64.store offset=8 (local.get $opaque) (local.get $promise))
  (i64.store offset=16 (local.get $opaque) (local.get $reason))
  (i64.store offset=24 (local.get $opaque) (call $bool (local.get $is_handled)))
  (if (i64.eq (call $exception)
        (call $JS_Call (local.get $context) (i64.load (local.get $opaque)) (call $undefined)
          (i32.const 3) (i32.add (local.get $opaque) (i32.const 8))))
    (then (call $forget_exception))))

;; Of the engine's imports, a service reaches only these two. The others trap.

(func (export "provide host_get_timezone_offset") (param i32 i32) (result i32)
  (i32.const 0))

;; The wall clock, in nanoseconds. `performance` has its own source. The record's 16 bytes fit where $out points.
(func (export "provide clock_time_get") (param $clock i32) (param $precision i64) (param $result i32) (result i32)
  (call $wall_clock_now (call $out))
  (i64.store (local.get $result)
    (i64.add (i64.mul (i64.load (call $out)) (i64.const 1000000000)) (i64.load32_u offset=8 (call $out))))
  (i32.const 0))
