/* Every warning and note that rdac can give. Each has a row in docs/diagnostics.md, with its cause and its remedy. The
 * ids are a promise to users' programs: change none. */
#ifndef RDAC_BASE_REGISTRY_H
#define RDAC_BASE_REGISTRY_H

/* A remark is printed as a note, but is not among the warnings of a run. */
typedef enum { SEVERITY_ERROR, SEVERITY_WARNING, SEVERITY_NOTE, SEVERITY_REMARK } Severity;

#define DIAGNOSTICS(X) \
  X(WARN_FOLLOWING_NAME, "following-name", SEVERITY_WARNING) \
  X(WARN_FROZEN_AT_START, "frozen-at-start", SEVERITY_WARNING) \
  X(WARN_FROZEN_TIME, "frozen-time", SEVERITY_WARNING) \
  X(WARN_CAPTURED_VALUE, "captured-value", SEVERITY_WARNING) \
  X(WARN_LOOP_HIDES_TIME, "loop-hides-time", SEVERITY_WARNING) \
  X(WARN_STARTING_RATE, "starting-rate", SEVERITY_WARNING) \
  X(WARN_NOTHING_SOLVED, "nothing-solved", SEVERITY_WARNING) \
  X(WARN_LASTING_CONDITION, "lasting-condition", SEVERITY_WARNING) \
  X(WARN_REPLACED_STATEMENT, "replaced-statement", SEVERITY_WARNING) \
  X(WARN_LIST_WITHOUT_COMMAS, "list-without-commas", SEVERITY_WARNING) \
  X(WARN_JOINED_CONDITION, "joined-condition", SEVERITY_WARNING) \
  X(WARN_LOST_DECLARATION, "lost-declaration", SEVERITY_WARNING) \
  X(WARN_OVERWRITTEN_OUTPUT, "overwritten-output", SEVERITY_WARNING) \
  X(WARN_LEFT_OUT, "left-out", SEVERITY_WARNING) \
  X(WARN_FLUX_TWICE, "flux-twice", SEVERITY_WARNING) \
  X(WARN_LOST_FLUX, "lost-flux", SEVERITY_WARNING) \
  X(WARN_MISSING_FACE_TERMS, "missing-face-terms", SEVERITY_WARNING) \
  X(WARN_SKEW_FLUX, "skew-flux", SEVERITY_WARNING) \
  X(WARN_SOURCE_WITHOUT_PHASE, "source-without-phase", SEVERITY_WARNING) \
  X(WARN_UNJOINED_SIDES, "unjoined-sides", SEVERITY_WARNING) \
  X(WARN_CONDITION_AT_BOUNDARY, "condition-at-boundary", SEVERITY_WARNING) \
  X(WARN_LIBRARY_FUNCTION, "library-function", SEVERITY_WARNING) \
  X(WARN_OPERATOR_CAUTION, "operator-caution", SEVERITY_WARNING) \
  X(WARN_STORED_FIELD, "stored-field", SEVERITY_WARNING) \
  X(WARN_MESH_FILE, "mesh-file", SEVERITY_WARNING) \
  X(WARN_NODE_SET, "node-set", SEVERITY_WARNING) \
  X(WARN_MISSING_GRADIENTS, "missing-gradients", SEVERITY_WARNING) \
  X(WARN_REENTRANT_CORNER, "reentrant-corner", SEVERITY_WARNING) \
  X(WARN_UNSTABLE_PAIR, "unstable-pair", SEVERITY_WARNING) \
  X(WARN_UNSUITED_SPACE, "unsuited-space", SEVERITY_WARNING) \
  X(WARN_PENALTY, "penalty", SEVERITY_WARNING) \
  X(WARN_LOCKING, "locking", SEVERITY_WARNING) \
  X(WARN_CURVED_ROLLERS, "curved-rollers", SEVERITY_WARNING) \
  X(WARN_UNRESOLVED_DATA, "unresolved-data", SEVERITY_WARNING) \
  X(WARN_JUMP_INSIDE_CELLS, "jump-inside-cells", SEVERITY_WARNING) \
  X(WARN_THIN_BARRIER, "thin-barrier", SEVERITY_WARNING) \
  X(WARN_FADING_COEFFICIENT, "fading-coefficient", SEVERITY_WARNING) \
  X(WARN_INCOMPATIBLE_DATA, "incompatible-data", SEVERITY_WARNING) \
  X(WARN_MAGNIFIED_GRADIENT, "magnified-gradient", SEVERITY_WARNING) \
  X(WARN_CHANGED_SIGN, "changed-sign", SEVERITY_WARNING) \
  X(WARN_LEFT_TABLE, "left-table", SEVERITY_WARNING) \
  X(WARN_LARGE_ERROR, "large-error", SEVERITY_WARNING) \
  X(WARN_ROUND_OFF, "round-off", SEVERITY_WARNING) \
  X(WARN_TOLERANCE, "tolerance", SEVERITY_WARNING) \
  X(WARN_SECOND_OPINION, "second-opinion", SEVERITY_WARNING) \
  X(WARN_UNCONVERGED_MODES, "unconverged-modes", SEVERITY_WARNING) \
  X(WARN_FALSE_MODE, "false-mode", SEVERITY_WARNING) \
  X(WARN_LONG_STEPS, "long-steps", SEVERITY_WARNING) \
  X(WARN_LAGGING_DATA, "lagging-data", SEVERITY_WARNING) \
  X(NOTE_OPERATOR_MEANING, "operator-meaning", SEVERITY_NOTE) \
  X(NOTE_UNFITTED_CELLS, "unfitted-cells", SEVERITY_NOTE) \
  X(NOTE_NOTHING_ADAPTED, "nothing-adapted", SEVERITY_NOTE) \
  X(NOTE_OLDER_VALUE, "older-value", SEVERITY_NOTE) \
  X(NOTE_LOGARITHMIC_AXIS, "logarithmic-axis", SEVERITY_NOTE) \
  X(NOTE_FEWER_THREADS, "fewer-threads", SEVERITY_NOTE) \
  X(NOTE_CHOSEN_SPACE, "chosen-space", SEVERITY_REMARK) \
  X(NOTE_SIMPLICES, "simplices", SEVERITY_REMARK) \
  X(NOTE_DEFAULT_WALLS, "default-walls", SEVERITY_REMARK) \
  X(NOTE_PHASE_IS_A_FACTOR, "phase-is-a-factor", SEVERITY_REMARK) \
  X(NOTE_PLAINLY_PERIODIC, "plainly-periodic", SEVERITY_REMARK) \
  X(NOTE_COMPLEX_MODE, "complex-mode", SEVERITY_REMARK)

#define DIAGNOSTIC_NAME(name, id, severity) name,
typedef enum { DIAGNOSTICS(DIAGNOSTIC_NAME) } DiagnosticId;

#endif
