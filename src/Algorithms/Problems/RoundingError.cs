using Flowrel.Numerics;

namespace Flowrel.Problems;

/// <summary>Worst cases of the relative error in a computed probability.</summary>
/// <remarks>
/// The methods only add, multiply and divide numbers that are not negative, so relative errors at worst add up, one unit for each
/// operation that a term passes through.
/// </remarks>
internal static class RoundingError
{
    /// <summary>The name in a tally of the relative error that a piece adds.</summary>
    public const string TallyName = "error";

    /// <summary>Twice the error of one operation; the spare half covers products of errors.</summary>
    public const double Unit = 2.3e-16;

    /// <summary>An allowance for the few operations on a result that do not depend on the number of links.</summary>
    private const double FixedOperations = 8;

    /// <summary>A merge takes a product and two compensated sums, each of which counts as one operation however long it is.</summary>
    private const double OperationsPerMerge = 3;

    /// <summary>An event's probabilities are read, summed, divided and multiplied again, and a sweep takes a step for it.</summary>
    private const double OperationsPerEvent = 10;

    /// <summary>A hit's chance is read, and takes a product and a sum for each fall of its link.</summary>
    private const double OperationsPerFall = 3;

    /// <summary>The error of reading a problem's probabilities and of dividing each link's states, again and again, into ranges.</summary>
    public static double Of(Problem problem) =>
        Unit * (FixedOperations + problem.Links.Sum(link => (link.Capacities.Length + 2.0) * (link.Capacities.Length + 2)))
        + OfEvents(problem);

    /// <summary>The error of reading a problem's probabilities, and of the merges of its <see cref="Reduction"/>.</summary>
    /// <remarks>That is all that a method inherits which takes each link's states as they are.</remarks>
    public static double OfReading(Problem whole, Problem reduced)
    {
        double operations = FixedOperations + (OperationsPerMerge * (whole.Links.Length - reduced.Links.Length));
        foreach (Link link in whole.Links)
            operations += link.Capacities.Length + OperationsPerMerge;
        return (Unit * operations) + OfEvents(whole);
    }

    /// <summary>Whether the least likely way for all that is random to turn out is so unlikely that a sum could lose it.</summary>
    public static bool CanUnderflow(Problem problem)
    {
        double least = 1;
        foreach (Link link in problem.Links)
        {
            least *= Rarest(link.Probabilities);
            foreach (LinkHit hit in link.Hazard?.Hits ?? [])
                least *= Rarest([hit.Chance, hit.Miss]);
        }
        foreach (ProblemEvent cause in problem.Events)
            least *= Rarest(cause.Distribution());
        return least < Underflow.Error;

        static double Rarest(ReadOnlySpan<double> probabilities)
        {
            double rarest = 1;
            foreach (double probability in probabilities)
                rarest = probability > 0 ? Math.Min(rarest, probability) : rarest;
            return rarest;
        }
    }

    /// <summary>The error that events add, whether they are folded into links, conditioned on before merges, or carried.</summary>
    private static double OfEvents(Problem problem)
    {
        if (!problem.HasEvents)
            return 0;
        double operations = (OperationsPerEvent * problem.Events.Length) + (OperationsPerMerge * problem.Links.Length);
        foreach (Link link in problem.Links)
        {
            if (link.Hazard is { } hazard)
                operations += OperationsPerMerge + (OperationsPerFall * hazard.Falls.Length * MostHitsAtOnce(hazard.Hits));
        }
        return Unit * operations;
    }

    /// <summary>The sum over the events of the most hits that one of their outcomes has.</summary>
    private static int MostHitsAtOnce(LinkHit[] hits)
    {
        int sum = 0;
        for (int i = 0, ofOutcome = 0, ofEvent = 0; i < hits.Length; i++)
        {
            bool isSameEvent = i > 0 && hits[i].Event == hits[i - 1].Event;
            ofEvent = isSameEvent ? ofEvent : 0;
            ofOutcome = isSameEvent && hits[i].Outcome == hits[i - 1].Outcome ? ofOutcome + 1 : 1;
            sum += ofOutcome > ofEvent ? 1 : 0;
            ofEvent = Math.Max(ofEvent, ofOutcome);
        }
        return sum;
    }
}
