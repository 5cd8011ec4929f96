(* A row whose snippets have been compiled. generate.ml writes the table of them. *)

open Helpers

(* What the letters after $ stand for, apart from the holders. *)
type operands = { o : node; k : node; v : node; i : int; j : int; n : int; f : node -> unit }

(* All the snippets of a row must agree on ['holder], which makes it safe to keep one as [Obj.t]. *)
type 'holder snippet =
  | Hold of (operands -> 'holder)
  | Read of (operands -> 'holder -> node)
  | Test of (operands -> 'holder -> bool)
  | Pairs of (operands -> 'holder -> (node * node) list)
  | Do of (operands -> 'holder -> 'holder -> unit)

type t =
  | Row : {
      sort : string;
      name : string;
      text : string;
      snippets : (string * 'holder snippet) list;
    } -> t

let none = { o = nil; k = nil; v = nil; i = 0; j = 0; n = 0; f = ignore }
let no_holder = Obj.repr ()
let sort (Row row) = row.sort
let name (Row row) = row.name
let count key (Row row) = List.length (List.filter (fun (k, _) -> String.equal k key) row.snippets)
let has key (Row row) = List.exists (fun (k, _) -> String.equal k key) row.snippets
let lacks row key = failwith (Printf.sprintf "%s %s has no --%s" (sort row) (name row) key)

let rec find key way = function
  | [] -> None
  | (k, snippet) :: rest when String.equal k key ->
    if way = 0 then Some snippet else find key (way - 1) rest
  | _ :: rest -> find key way rest

let hold (Row { snippets; _ } as row) operands =
  match find "hold" 0 snippets with
  | Some (Hold make) -> Obj.repr (make operands)
  | _ -> lacks row "hold"

let read (Row { snippets; _ } as row) key operands holder =
  match find key 0 snippets with
  | Some (Read get) -> get operands (Obj.obj holder)
  | _ -> lacks row key

let is_set (Row { snippets; _ } as row) operands holder =
  match find "is-set" 0 snippets with
  | Some (Test test) -> test operands (Obj.obj holder)
  | _ -> lacks row "is-set"

let entries (Row { snippets; _ } as row) operands holder =
  match find "entries" 0 snippets with
  | Some (Pairs pairs) -> pairs operands (Obj.obj holder)
  | _ -> lacks row "entries"

let run ?(way = 0) ?(source = no_holder) (Row { snippets; _ } as row) key operands holder =
  match find key way snippets with
  | Some (Do statement) -> statement operands (Obj.obj holder) (Obj.obj source)
  | _ -> lacks row key
