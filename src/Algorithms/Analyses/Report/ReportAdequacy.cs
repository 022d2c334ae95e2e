using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>What a report says of adequacy. A part is null if it does not apply, or if it is among the report's omissions.</summary>
/// <param name="AtLead">The shortfall at the leading demand.</param>
/// <param name="Series">The indices over the report's series.</param>
internal sealed record ReportAdequacy(AdequacyResult? AtLead, AdequacyResult? Series)
{
    /// <summary>The measures of each sink: over the series if there is one, and otherwise at the leading demand.</summary>
    public IReadOnlyList<SinkAdequacy>? Sinks => Series?.Sinks ?? AtLead?.Sinks;
}

/// <summary>Finds the adequacy for a report, within a share of its time.</summary>
/// <param name="network">It is not yet scaled.</param>
internal sealed class ReportAdequacyFinder(Network network, ReportRequest request)
{
    // Shares of the report's time. The shortfall is one sentence of the page, and the series a section with its own headline.
    private const double LeadShare = 0.1, SeriesShare = 0.2, SinksShare = 0.1;

    /// <summary>With commodities or a budget, one more digit of the shortfall would take as long as the rest of a small report.</summary>
    private const int TrafficDigits = 3;

    /// <summary>The share of the report's time that all these parts may take.</summary>
    public double Share => LeadShare + (request.Series is null ? 0 : SeriesShare) + (HasSinks ? SinksShare : 0);

    /// <summary>Whether the load is that of several sinks, each with its own limit.</summary>
    private bool HasSinks => network.Sinks.Count > 1
        && PeriodLevels.DemandFollowsLimits(network, request.Demands is [var given, ..] ? given : network.Demand, request.Series);

    /// <summary>The request for the series, which is just what <c>adequacy</c> would ask with the report's options.</summary>
    public AdequacyRequest ForSeries() => new()
    {
        Series = request.Series,
        Demands = request.Demands,
        Commodities = request.Commodities,
        Scale = request.Scale,
        Budget = request.Budget,
        Given = request.Given,
        Seed = request.Seed,
        Digits = request.Digits,
    };

    /// <param name="seconds">The time of the whole report.</param>
    /// <param name="omissions">Takes the parts that cannot be had.</param>
    public ReportAdequacy Find(Demand lead, double seconds, Session session, List<Omission> omissions)
    {
        Network scaled = request.Override(network);
        int? digits = request.Digits ?? (Features.OfTraffic(scaled) == ProblemFeatures.None ? null : TrafficDigits);
        AdequacyRequest atLead = ReportRequest.At(new AdequacyRequest { Seed = request.Seed, Digits = digits }, scaled, [lead]);
        if (request.Series is null)
        {
            bool bySink = HasSinks && PeriodLevels.DemandFollowsLimits(scaled, lead.Amounts[0], series: null);
            return new(WithSinks(ReportSection.Shortfall, scaled, atLead with { BySink = bySink }, LeadShare, session), Series: null);
        }
        double leadEnd = LeadShare / Share;
        return new(
            Try(ReportSection.Shortfall, scaled, atLead, session.Part(0, leadEnd).Subanalysis(LeadShare * seconds)),
            WithSinks(ReportSection.Series, network, ForSeries() with { BySink = HasSinks }, SeriesShare, session.Part(leadEnd, 1)));

        // If the sinks cannot be had, the totals may still be.
        AdequacyResult? WithSinks(ReportSection section, Network of, AdequacyRequest asked, double share, Session part)
        {
            if (!asked.BySink)
                return Try(section, of, asked, part.Subanalysis(share * seconds));
            return Try(ReportSection.Sinks, of, asked, part.Subanalysis((share + SinksShare) * seconds))
                ?? Try(section, of, asked with { BySink = false }, part.Part(1, 1).Subanalysis(share * seconds));
        }

        AdequacyResult? Try(ReportSection section, Network of, AdequacyRequest asked, Session part)
        {
            try
            {
                asked.Check(of);
                return asked.Answer(of, part);
            }
            catch (Exception error) when (error is LimitException or InputException)
            {
                omissions.Add(new(section, error.Message));
                return null;
            }
        }
    }
}
