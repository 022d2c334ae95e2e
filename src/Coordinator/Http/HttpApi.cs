using System.Globalization;
using System.Net;
using Flowrel.Formats;
using Flowrel.Messages;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>The routes, over the <see cref="JobService"/>.</summary>
internal sealed class HttpApi(JobService jobs, ClusterMetrics metrics, ILogger log)
{
    /// <summary>The most capacities that a result lists. More are for <c>/vectors</c>, which streams.</summary>
    private const long MostListedCells = 10_000_000;

    private const double LongestWaitSeconds = 60;

    public void Map(WebApplication app)
    {
        app.Use(new ErrorMiddleware(jobs.Settings, log).Handle);
        app.MapPost("/jobs", Submit).WithName(ApiDescription.Submit)
            .WithSummary("Submits a job. It is answered once the job is stored.")
            .Produces<JobStatus>(201).Produces<JobStatus>();
        app.MapGet("/jobs", () => Results.Json(new JobList(jobs.List()), ApiJson.Default.JobList))
            .WithSummary("Every job, from the oldest.").Produces<JobList>();
        app.MapGet("/jobs/{id}", Status).WithSummary("A job's status. With `wait`, once it has ended or after that many seconds.")
            .Produces<JobStatus>();
        app.MapGet("/jobs/{id}/result", Result).WithName(ApiDescription.Result)
            .WithSummary(
                "What the analysis prints with --json. `counts=true` adds its counts; `vectors=false` leaves its lists out.");
        app.MapGet("/jobs/{id}/vectors", Vectors).WithSummary("The d-MPs or d-MCs, as --output writes them.")
            .Produces<string>(200, "text/csv");
        app.MapPost("/jobs/{id}/cancel", (string id) => Carry(new JobRegistry.Cancel(id)))
            .WithSummary("Cancels a job, unless it has ended.").Produces<JobStatus>();
        app.MapPost("/jobs/{id}/stop", (string id) => Carry(new JobRegistry.Stop(id)))
            .WithSummary("Does what Ctrl-C does: bounds and estimates end with what they have, and the rest are cancelled.")
            .Produces<JobStatus>();
        app.MapDelete("/jobs/{id}", (string id) => Carry(new JobRegistry.Remove(id)))
            .WithSummary("Cancels a job that is unfinished; removes one that has ended.").Produces<JobStatus>().Produces(204);
        app.MapGet("/cluster", () => Results.Json(jobs.Cluster, ApiJson.Default.ClusterStatus))
            .WithSummary("The members and their work.").Produces<ClusterStatus>();
        app.MapGet("/metrics", (CancellationToken gone) => Results.Stream(
            body => metrics.Export(body, gone), "text/plain; version=0.0.4; charset=utf-8"))
            .WithSummary("Metrics for Prometheus.").Produces<string>(200, "text/plain");
        app.MapOpenApi("/openapi.json");
    }

    private static IResult Show(JobStatus job, int status = 200) => Results.Json(job, ApiJson.Default.JobStatus, statusCode: status);

    private static bool? Flag(string? text, string name) => text is null ? null
        : bool.TryParse(text, out bool flag) ? flag
        : throw new InputException($"{name}: {InputFile.Quote(text)} is neither true nor false. Give one of them.");

    private async Task<IResult> Submit(HttpContext context, [FromHeader(Name = "Idempotency-Key")] string? key)
    {
        // A web page can send a form or plain text anywhere without asking first, but not JSON.
        if (!context.Request.HasJsonContentType())
            throw new ApiException(
                HttpStatusCode.UnsupportedMediaType, "the body must be JSON. Send it with Content-Type: application/json.");
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = jobs.Settings.MostBodyBytes;
        jobs.Admit(key ?? "");
        var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        (Network network, Request request) = Submission.FromBody(body.GetBuffer().AsMemory(0, (int)body.Length));
        (JobStatus job, bool isNew) = await jobs.Submit(network, request, key ?? "");
        context.Response.Headers.Location = $"/jobs/{job.Id}";
        return Show(job, isNew ? 201 : 200);
    }

    private async Task<IResult> Status(string id, string? wait, CancellationToken gone)
    {
        double seconds = 0;
        if (wait is not null
            && !(double.TryParse(wait, CultureInfo.InvariantCulture, out seconds) && seconds is >= 0 and <= LongestWaitSeconds))
            throw new InputException(
                $"wait: {InputFile.Quote(wait)} is not a number of seconds from 0 to {LongestWaitSeconds}. Give one.");
        return Show(await jobs.Await(id, TimeSpan.FromSeconds(seconds), gone));
    }

    private IResult Result(string id, string? counts, string? vectors)
    {
        Result result = jobs.Result(id, Flag(vectors, nameof(vectors)) == false ? 0 : MostListedCells);
        return Results.Bytes(
            ResultJson.ToBytes(Flag(counts, nameof(counts)) == true ? result : result with { Counts = null }), "application/json");
    }

    private async Task Vectors(string id, HttpContext context)
    {
        IEnumerable<byte[]> blocks = jobs.Vectors(id);
        bool packed = context.Request.Headers.Accept == VectorLists.MediaType;
        var buffer = new MemoryStream();
        VectorCsv? csv = packed ? null : new VectorCsv(buffer, ((VectorsResult)jobs.Result(id, 0)).Components);
        context.Response.ContentType = packed ? VectorLists.MediaType : "text/csv; charset=utf-8";
        VectorBlock? last = null;
        foreach (byte[] block in blocks)
        {
            if (csv is null)
            {
                using var framed = new CodedOutputStream(buffer, leaveOpen: true);
                framed.WriteBytes(Payloads.Wrap(block));
            }
            csv?.Write(last = VectorPacking.Unpack(StoredVectors.Parser.ParseFrom(block), last?.States));
            await Send();
        }
        await Send();

        async Task Send()
        {
            await context.Response.Body.WriteAsync(buffer.GetBuffer().AsMemory(0, (int)buffer.Length), context.RequestAborted);
            buffer.SetLength(0);
        }
    }

    private async Task<IResult> Carry(JobRegistry.JobAction order) => await jobs.Carry(order) is { } job ? Show(job) : Results.NoContent();
}
