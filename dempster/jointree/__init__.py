"""Join trees and Shenoy–Shafer propagation, for any kind of DSM."""
