namespace Flowrel;

/// <summary>How far an analysis is.</summary>
/// <param name="Stage">What it is doing, in a few words.</param>
/// <param name="Fraction">The share of the whole analysis that is done, from 0 to 1. An estimate.</param>
/// <param name="Lower">A proven lower bound on the reliability at the level in hand, where the method has one.</param>
/// <param name="Upper">The upper bound that goes with it.</param>
public readonly record struct AnalysisProgress(string Stage, double Fraction, double? Lower = null, double? Upper = null);
