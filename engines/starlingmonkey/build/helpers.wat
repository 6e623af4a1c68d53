;; Work that the interpreter would be slow at. JavaScript passes a block whose first word chooses the job.

;; Copies the strings whose addresses and lengths are at $list to $to, each with a NUL after it, and gives their size.
;; Gives 0 if they take over 4096 bytes.
(func $join (param $list i32) (param $count i32) (param $to i32) (result i32)
  (local $size i32) (local $length i32)
  (loop $each
    (local.set $length (i32.load offset=4 (local.get $list)))
    (if (i32.ge_u (local.get $length) (i32.sub (i32.const 4096) (local.get $size))) (then (return (i32.const 0))))
    (memory.copy (i32.add (local.get $to) (local.get $size)) (i32.load (local.get $list)) (local.get $length))
    (local.set $size (i32.add (local.get $size) (local.get $length)))
    (i32.store8 (i32.add (local.get $to) (local.get $size)) (i32.const 0))
    (local.set $size (i32.add (local.get $size) (i32.const 1)))
    (local.set $list (i32.add (local.get $list) (i32.const 8)))
    (br_if $each (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
  (local.get $size))

;; The block has the job, two numbers for it, and then its text. This has to be the last function.
(func (param $block i32) (result i32)
  (local $text i32)
  (local.set $text (i32.add (local.get $block) (i32.const 12)))
  (if (result i32) (i32.load (local.get $block))
    (then (call $join (i32.load offset=4 (local.get $block)) (i32.load offset=8 (local.get $block)) (local.get $text)))
    (else
      (call $isJsonSuspect
        (local.get $text) (i32.load offset=4 (local.get $block)) (i32.load offset=8 (local.get $block))))))
