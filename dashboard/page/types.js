// The shapes of the API's JSON, as described in docs/api.md.

/** @typedef {number | null} Figure */
/** @typedef {"channel" | "steadiness" | "result"} TrendKind */
/** @typedef {{kind: TrendKind, name: string}} Selection */

/**
 * @typedef {object} Finding
 * @property {"level1" | "frozen" | "steadiness" | "level2" | "data"} check
 * @property {TrendKind | "source"} subject_kind
 * @property {string} subject
 * @property {string} message
 */

/** @typedef {Finding & {id: number, state: string, raised: Figure}} Alarm */

/**
 * @typedef {object} ChannelCheck
 * @property {Figure} mean
 * @property {Figure} s
 * @property {Figure} s_limit
 * @property {boolean} frozen
 * @property {boolean} gating
 * @property {boolean | null} ok
 */

/**
 * @typedef {object} ResultCheck
 * @property {string} unit
 * @property {Figure} value
 * @property {Figure} error_limit
 * @property {Figure} error_limit_pct
 * @property {Figure} limit_pct
 * @property {boolean | null} ok
 * @property {string | null} reason
 * @property {{parameter: string, share: number}[]} contributors
 */

/**
 * @typedef {object} SourceStatus
 * @property {"waiting" | "live" | "silent" | "clock" | "valve"} state
 * @property {number} messages
 * @property {number} lost
 * @property {number} rejected
 * @property {number} dropped
 * @property {string | null} last_error
 */

/**
 * @typedef {object} State
 * @property {"valid" | "invalid" | "incomplete"} verdict
 * @property {string} headline
 * @property {Finding[]} reasons
 * @property {boolean} provisional
 * @property {string | null} point
 * @property {string | null} baseline
 * @property {{frames: number, length: number}} window
 * @property {Record<string, ChannelCheck>} channels
 * @property {Record<string, {deviation_pct: Figure, limit_pct: number, ok: boolean | null}>} steadiness
 * @property {Record<string, ResultCheck>} results
 * @property {Alarm[]} alarms
 * @property {Record<string, SourceStatus>} sources
 * @property {{file: string, unsaved_frames: number, error: string | null}} run
 * @property {Figure} data_age
 */

/** @typedef {{name: string, source: string, unit: string, description: string, group: string | null}} Channel */

/**
 * @typedef {object} Cell
 * @property {string} name
 * @property {number} frame_rate
 * @property {number} window_seconds
 * @property {Channel[]} channels
 * @property {Record<string, {altitude_m?: number, mach?: number}>} points
 */

/**
 * @typedef {object} Trend
 * @property {number[]} times
 * @property {Figure[]} values
 * @property {number[]} check_times
 * @property {Figure[]} figures
 * @property {Figure[]} limits
 */

export {};
