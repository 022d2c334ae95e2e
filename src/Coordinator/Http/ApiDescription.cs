using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Flowrel.Formats;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;

namespace Flowrel.Coordinator;

/// <summary>
/// Adds to the OpenAPI document what the routes' signatures cannot say: the token, the errors, and each analysis's request
/// and result.
/// </summary>
internal static class ApiDescription
{
    // The ids of the two operations whose bodies depend on the analysis.
    public const string SubmitOperation = "submit";
    public const string ResultOperation = "result";

    private const string TokenScheme = "token";

    public static void AddTo(IServiceCollection services)
    {
        services.ConfigureHttpJsonOptions(json => json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict);
        services.AddOpenApi(options => options
            .AddDocumentTransformer((document, _, _) =>
            {
                document.Info = new() { Title = "flowrel", Version = typeof(ApiDescription).Assembly.GetName().Version!.ToString(3) };
                document.AddComponent(TokenScheme, new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
                return Task.CompletedTask;
            })
            .AddSchemaTransformer((schema, context, _) =>
            {
                Type type = Nullable.GetUnderlyingType(context.JsonTypeInfo.Type) ?? context.JsonTypeInfo.Type;
                // These two have converters of their own, so their JSON is not an object with their properties.
                if (type == typeof(Demand) || type == typeof(BigInteger))
                {
                    schema.Type = type == typeof(Demand) ? JsonSchemaType.Number | JsonSchemaType.Array : JsonSchemaType.Integer;
                    schema.Properties = null;
                    schema.Required = null;
                }
                if (type == typeof(StudyRow))
                {
                    schema.Description = "The fields of the case that it changed, with those of its question's answer or with `error`.";
                    schema.Properties = null;
                    schema.Required = null;
                }
                if (type == typeof(Basis))
                {
                    schema.Type = JsonSchemaType.String;
                    schema.Enum = [.. Enum.GetValues<Basis>().Select(basis => JsonValue.Create(BasisConverter.NameOf(basis)))];
                }
                return Task.CompletedTask;
            })
            .AddOperationTransformer(DescribeOperation));
    }

    private static async Task DescribeOperation(
        OpenApiOperation operation, OpenApiOperationTransformerContext context, CancellationToken cancellation)
    {
        operation.Tags = null;
        if (context.Description.ActionDescriptor.EndpointMetadata.OfType<IAllowAnonymous>().Any())
            return;
        operation.Security = [new() { [new OpenApiSecuritySchemeReference(TokenScheme, context.Document)] = [] }];
        operation.Responses!["default"] = new OpenApiResponse
        {
            Description = "An error.",
            Content = Content("application/problem+json", await Schema(typeof(Problem))),
        };

        List<IOpenApiSchema> schemas = [];
        if (operation.OperationId == SubmitOperation)
        {
            foreach ((string command, Type request, _) in AnalysisJson.Analyses)
                schemas.Add(SubmissionSchema(command, await Schema(request)));
            operation.RequestBody =
                new OpenApiRequestBody { Required = true, Content = Content("application/json", new OpenApiSchema { OneOf = schemas }) };
        }
        else if (operation.OperationId == ResultOperation)
        {
            foreach (Type result in AnalysisJson.Analyses.Select(analysis => analysis.Result).Distinct())
                schemas.Add(await Schema(result));
            operation.Responses["200"] =
                new OpenApiResponse { Description = "OK", Content = Content("application/json", new OpenApiSchema { AnyOf = schemas }) };
        }

        Task<OpenApiSchema> Schema(Type type) => context.GetOrCreateSchemaAsync(type, null, cancellation);
    }

    /// <summary>The body of <c>POST /jobs</c> for one analysis.</summary>
    private static OpenApiSchema SubmissionSchema(string command, OpenApiSchema request) => new()
    {
        Type = JsonSchemaType.Object,
        Required = new HashSet<string> { "command", "network" },
        Properties = new Dictionary<string, IOpenApiSchema>
        {
            ["command"] = new OpenApiSchema { Type = JsonSchemaType.String, Enum = [JsonSerializer.SerializeToNode(command)!] },
            ["network"] =
                new OpenApiSchema { Type = JsonSchemaType.Object, Description = "Network JSON, as in docs/network.schema.json." },
            ["request"] = request,
        },
    };

    private static Dictionary<string, OpenApiMediaType> Content(string type, OpenApiSchema schema) =>
        new() { [type] = new() { Schema = schema } };
}
