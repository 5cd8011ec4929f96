(* Takes gcvet's commands, as docs/protocol.md defines them. *)

open Helpers

exception Raised_by_finalizer

let commands = open_in "/dev/fd/3"
let answers = open_out_gen [ Open_wronly; Open_append ] 0 "/dev/fd/4"
let roots = ref [||]
let watching = ref false
let watches : (int * node Weak.t) list ref = ref []
let mode = ref 0

(* What each callback is to be given. A value that leads to the callback's own object would
   otherwise outlast the trace. *)
let held_values : node ref list ref = ref []
let collector_seconds = ref 0.

(* Finalizers may run on any thread or domain, and in the middle of any allocation. Only those
   that interrupt a collection take commands at once, since a table that is half changed cannot be
   used. The rest wait here for `finalize`. *)
let queued : (string * node) list Atomic.t = Atomic.make []
let interruptible = ref false
let main_thread = Thread.id (Thread.self ())

let say = output_string answers

let answer words =
  say (String.concat " " words);
  say "\n";
  flush answers

let next_command () =
  match input_line commands with
  | line -> String.split_on_char ' ' line
  | exception End_of_file -> exit 0

let int = int_of_string
let set root value = !roots.(int root) <- value

let value word =
  if word = "-" then nil
  else if word.[0] = '=' then number (int (String.sub word 1 (String.length word - 1)))
  else !roots.(int word)

let give root result =
  set root result;
  answer [ "ok"; Heap.name result ]

(* The description *)

let try_out position row =
  let o = Heap.make 0 position 1 0 and v = Heap.make 1 0 0 0 in
  let ways = if Heap.is_cell row then Row.count "write" row + 1 else Row.count "write" row in
  for way = 0 to ways - 1 do Heap.store o 0 v way done;
  if Row.has "read" row || Row.has "take" row then ignore (Heap.load o 0);
  if Heap.is_weak row then begin
    Heap.put o v v;
    ignore (Heap.get o v)
  end

let describe () =
  let say_row (Row.Row row) = say row.text in
  let say_representation position make =
    let row = make () in
    match if Row.has "hold" row then try_out position row with
    | () -> say_row row
    | exception error ->
      Printf.fprintf answers "%s %s --absent it raised %s\n" (Row.sort row) (Row.name row)
        (Printexc.exn_slot_name error)
  in
  Printf.fprintf answers "runtime ocaml --version %s --path %s\n" Sys.ocaml_version
    (Sys.getenv "GCVET_RUNTIME");
  List.iter
    (Array.iter (fun make -> say_row (make ())))
    [ Table.options; Table.modes; Table.finalizers; Table.callbacks ];
  Array.iteri say_representation Table.representations;
  say Table.plain_rows;
  answer [ "ok" ]

(* Modes and options *)

let run_if_present row key = if Row.has key row then Row.run row key Row.none Row.no_holder

let enter_mode position =
  run_if_present (Table.modes.(!mode) ()) "leave";
  mode := position;
  run_if_present (Table.modes.(position) ()) "enter"

let set_option name word =
  let set make = if Row.name (make ()) = name then run_if_present (make ()) word in
  Array.iter set Table.options

let collect ~waited key n =
  let rows = [ Table.modes.(!mode) (); Table.modes.(0) () ] in
  let start = Sys.time () and before = !collector_seconds in
  let run row =
    try
      interruptible := waited;
      Row.run row key { Row.none with n } Row.no_holder;
      interruptible := false
    with Raised_by_finalizer -> ()
  in
  Option.iter run (List.find_opt (Row.has key) rows);
  collector_seconds := before +. Sys.time () -. start

(* Traces *)

let make root id position count bytes =
  let o = Heap.make id position count bytes in
  set root o;
  if !watching then begin
    let watch = Weak.create 1 in
    Weak.set watch 0 (Some o);
    watches := (id, watch) :: !watches
  end

let census () =
  watches := List.filter (fun (_, watch) -> Weak.check watch 0) !watches;
  answer ("ok" :: List.rev_map (fun (id, _) -> string_of_int id) !watches)

let find key_root value_root o id =
  let entry = List.find_opt (fun (k, _) -> k.id = id) (Heap.entries o) in
  let k, v = Option.value entry ~default:(nil, nil) in
  set key_root k;
  set value_root v;
  answer [ "ok"; Heap.name k; Heap.name v ]

let release held =
  let value = !held in
  held := nil;
  value

let rec enqueue item =
  let items = Atomic.get queued in
  if not (Atomic.compare_and_set queued items (item :: items)) then enqueue item

(* All of a trace's objects die here, so that a crash which they cause is not blamed on the next. *)
let close () =
  enter_mode 0;
  roots := [||];
  watches := [];
  List.iter (fun held -> held := nil) !held_values;
  held_values := [];
  Gc.full_major ();
  while Atomic.exchange queued [] != [] do Gc.full_major () done;
  answer [ "ok"; string_of_int (int_of_float (!collector_seconds *. 1e6)) ]

let rec carry_out ~waited = function
  | [ "describe" ] -> describe ()
  | [ "open"; count; watch ] ->
    roots := Array.make (int count) nil;
    watching := watch = "1";
    collector_seconds := 0.
  | [ "close" ] -> close ()
  | [ "wait" ] -> answer [ "ok" ]
  | "wait" :: command -> carry_out ~waited:true command; answer [ "ok" ]
  | [ "option"; name; word ] -> set_option name word
  | [ "mode"; row ] -> enter_mode (int row)
  | [ "collect"; kind ] -> collect ~waited kind 0
  | [ "step"; n ] -> collect ~waited "step" (int n)
  | [ "look"; count ] -> Heap.look say !roots (int count); answer [ "ok" ]
  | [ "census" ] -> census ()
  | [ "new"; r; id; row; count; bytes ] -> make r (int id) (int row) (int count) (int bytes)
  | [ "set"; r; v ] -> set r (value v)
  | [ "store"; o; i; v; way ] -> Heap.store (value o) (int i) (value v) (int way)
  | [ "load"; r; o; i ] -> give r (Heap.load (value o) (int i))
  | [ "blit"; o; i; g; j; n ] -> Heap.blit (value o) (int i) (value g) (int j) (int n)
  | [ "resize"; o; n ] -> Heap.resize (value o) (int n)
  | [ "put"; o; k; v ] -> Heap.put (value o) (value k) (value v)
  | [ "retarget"; o; k; v ] -> Heap.retarget (value o) (value k) (value v)
  | [ "get"; r; o; k ] -> give r (Heap.get (value o) (value k))
  | [ "remove"; o; k ] -> Heap.change "remove" (value o) (value k) nil
  | [ "copy"; o; g; k ] -> Heap.copy (value o) (value g) (value k)
  | [ "find"; r; q; o; id ] -> find r q (value o) (int id)
  | [ "finalizer"; o; token; row ] -> add Table.finalizers.(int row) (value o) (finalizer token)
  | [ "callback"; o; token; row; v; "-" ] ->
    let held = ref (value v) in
    held_values := held :: !held_values;
    add Table.callbacks.(int row) (value o) (fun _ -> finalizer token (release held))
  | [ "finalize" ] -> collect ~waited "finalize" 0; run_queued ()
  | words -> failwith ("unknown command: " ^ String.concat " " words)

and add row o f = Row.run (row ()) "add" { Row.none with o; f } Row.no_holder

and finalizer token given =
  if !interruptible && Thread.id (Thread.self ()) = main_thread then begin
    interruptible := false;
    let returned = serve token given in
    interruptible := returned;
    if not returned then raise Raised_by_finalizer
  end
  else enqueue (token, given)

(* Takes commands inside a finalizer, and says whether it is to return rather than raise. *)
and serve token given =
  let rec take () =
    match next_command () with
    | [ "return" ] -> true
    | [ "raise" ] -> false
    | [ "given"; root ] -> set root given; take ()
    | command -> carry_out ~waited:false command; take ()
  in
  answer [ "finalizer"; token; Heap.name given ];
  take ()

and run_queued () =
  match List.rev (Atomic.exchange queued []) with
  | [] -> ()
  | items ->
    List.iter (fun (token, given) -> ignore (serve token given)) items;
    run_queued ()

(* Where a slice stops depends on the heap's layout. So once its options are set, a trace starts
   from a compact heap between two cycles, whether the process is fresh or not. *)
let rec settle () =
  match next_command () with
  | "option" :: _ as command -> carry_out ~waited:false command; settle ()
  | command ->
    Gc.compact ();
    carry_out ~waited:false command

let () =
  answer [ "gcvet-driver"; "1" ];
  while true do
    let command = next_command () in
    carry_out ~waited:false command;
    if List.hd command = "open" then settle ()
  done
