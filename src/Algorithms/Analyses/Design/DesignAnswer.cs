using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>The choice that any of the methods has made, and what it knows of the reliability with it and without.</summary>
/// <param name="Picks">For each link that has options, the position of the chosen one.</param>
/// <param name="IsOptimal">Whether it is proven that no choice is better, to within the digits where there is doubt.</param>
internal sealed record DesignAnswer(string Method, int[] Picks, ReliabilityAnswer Chosen, ReliabilityAnswer Base, bool IsOptimal)
{
    /// <summary>How the choice stands to the target.</summary>
    public TargetOutcome Target { get; init; }
}

/// <summary>What is known of whether a target can be reached.</summary>
internal enum TargetOutcome
{
    /// <summary>The choice reaches it, or there is none.</summary>
    Reached,

    /// <summary>It is proven that no choice reaches it.</summary>
    Unreachable,

    /// <summary>It lies within the proven bounds of the most reliable choice.</summary>
    WithinBounds,

    /// <summary>The search was stopped before a choice had reached it.</summary>
    NotFoundInTime,

    /// <summary>The estimate of the choice that did best on samples is below it.</summary>
    NotFoundBySampling,
}
